"""One composition from the peaks of every detector, with its uncertainty."""

from pipegc.fixed import divide
from pipegc.jsontext import record
from pipegc.metrology.gas import PERCENT_PPB, WHOLE_PPB
from pipegc.metrology.quantitation import Amount, Quantitation
from pipegc.metrology.recipe import ALWAYS, FAR_FROM_STANDARD, WITH_OXYGEN, Reading, Recipe
from pipegc.metrology.response import Response
from pipegc.metrology.uncertainty import Budget

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipegc.metrology.recipe import Key

OXYGEN_LIMIT_PPB = PERCENT_PPB // 50
_AIR_NITROGEN, _AIR_OXYGEN = 78, 21
_U_LABORATORY = 0.05  # relative; an estimate
_ACID_GASES = ("carbon dioxide", "hydrogen sulphide")


class Composition:
    def __init__(
        self, recipe: Recipe, readings: "dict[Key, Reading]", responses: "dict[Key, Response]"
    ) -> None:
        self.uncalibrated: list[str] = []  # components with a peak and no response factor
        self.sources: dict[str, Key] = record()  # the peak that each amount came from
        self.air_ppb = 0  # that was taken out
        amounts = self._join(recipe, readings, responses)
        measured = record(*[(name, amount.ppb) for name, amount in amounts.items()])
        self.budget = _budget(amounts, responses, recipe.laboratory_ppb)
        self.measured_ppb = sum(measured.values())
        left_ppb = WHOLE_PPB - sum(recipe.laboratory_ppb.values())

        if recipe.by_difference and self.measured_ppb:
            measured[recipe.by_difference] = max(0, left_ppb - self.measured_ppb)
            self.budget = self.budget.balanced_by(recipe.by_difference)
        self.unnormalized_ppb: dict[str, int] = record(*measured.items())
        self.unnormalized_ppb.update(recipe.laboratory_ppb)
        self.total_ppb = sum(self.unnormalized_ppb.values())

        self.normalized_ppb: dict[str, int] = record()
        if not self.measured_ppb:
            return
        if not recipe.partial:
            self.budget = self.budget.normalized(measured, left_ppb)
            measured = normalize(measured, left_ppb)
        self.normalized_ppb.update(measured)
        self.normalized_ppb.update(recipe.laboratory_ppb)
        if recipe.correct_for_air and not recipe.partial:
            self._take_out_air()

    def _join(
        self, recipe: Recipe, readings: "dict[Key, Reading]", responses: "dict[Key, Response]"
    ) -> dict[str, Amount]:
        quantitation = Quantitation(recipe, readings, responses)
        amounts: dict[str, Amount] = record()
        standbys = []
        for quantity in recipe.used:
            amount = quantitation.amount(quantity)
            if quantity.name == recipe.by_difference:
                continue
            if not amount:
                reading = readings.get(quantity.key)
                if reading and (reading.area or reading.height):
                    self.uncalibrated.append(quantity.name)
            elif quantity.use == ALWAYS:
                amounts[quantity.name], self.sources[quantity.name] = amount, quantity.key
            else:
                standbys.append((quantity, amount))
        for quantity, amount in standbys:
            usual = amounts.get(quantity.name)
            needed = not usual
            if quantity.use == WITH_OXYGEN and "oxygen" in amounts:
                needed = needed or amounts["oxygen"].ppb > OXYGEN_LIMIT_PPB
            if (
                quantity.use == FAR_FROM_STANDARD
                and usual
                and self.sources[quantity.name] in responses
            ):
                standard_ppb = responses[self.sources[quantity.name]].amount_ppb
                needed = 5 * abs(usual.ppb - standard_ppb) > standard_ppb
            if needed:
                amounts[quantity.name], self.sources[quantity.name] = amount, quantity.key
        return amounts

    def _take_out_air(self) -> None:
        """ISO 6974 Eq 4. Oxygen without its nitrogen is no air, and is left in."""
        amounts = self.normalized_ppb
        oxygen = amounts.get("oxygen", 0)
        nitrogen = divide(oxygen * _AIR_NITROGEN, _AIR_OXYGEN)
        if oxygen <= OXYGEN_LIMIT_PPB or nitrogen > amounts.get("nitrogen", 0):
            return
        if oxygen + nitrogen >= WHOLE_PPB * 99 // 100:
            return  # nothing but air
        self.air_ppb = oxygen + nitrogen
        amounts["oxygen"], amounts["nitrogen"] = 0, amounts["nitrogen"] - nitrogen
        for effect in self.budget.effects:
            carried = effect.pop("oxygen", 0.0) * _AIR_NITROGEN / _AIR_OXYGEN
            effect["nitrogen"] = effect.get("nitrogen", 0.0) - carried
        self.budget = self.budget.normalized(amounts, WHOLE_PPB)
        self.normalized_ppb = normalize(amounts)


def _budget(
    amounts: dict[str, Amount], responses: "dict[Key, Response]", laboratory_ppb: dict[str, int]
) -> Budget:
    effects = [{name: _U_LABORATORY * ppb / 1e9} for name, ppb in laboratory_ppb.items()]
    by_factor: dict[Key, dict[str, float]] = record()
    for name, amount in amounts.items():
        effects.append({name: amount.own_uncertainty * amount.ppb / 1e9})
        for key, share in amount.shares.items():
            if key not in by_factor:
                by_factor[key] = {}
            by_factor[key][name] = share * responses[key].uncertainty * amount.ppb / 1e9
    return Budget(effects + list(by_factor.values()))


def normalize(amounts: dict[str, int], to_ppb: int = WHOLE_PPB) -> dict[str, int]:
    """Scaled to the total exactly. Empty if there is nothing to scale."""
    total = sum(amounts.values())
    if total <= 0:
        return record()
    scaled = record(*[(name, divide(x * to_ppb, total)) for name, x in amounts.items()])
    largest = max(scaled, key=lambda name: scaled[name])
    scaled[largest] += to_ppb - sum(scaled.values())
    return scaled


def acid_gas_free(amounts_ppb: dict[str, int]) -> dict[str, int]:
    """ASTM D1945 A2.3."""
    return normalize(record(*[item for item in amounts_ppb.items() if item[0] not in _ACID_GASES]))
