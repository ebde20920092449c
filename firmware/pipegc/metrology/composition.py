"""Mole fractions from peak areas, by GPA 2261 sections 7 and 8."""

from pipegc.fixed import divide
from pipegc.jsontext import record
from pipegc.metrology.calibration import Response
from pipegc.metrology.components import HEXANES_PLUS
from pipegc.metrology.gas import WHOLE_PPB

_PENTANES = ("isopentane", "n-pentane")
_PENTANE_MASS, _HEXANES_PLUS_MASS = 72_000, 93_191  # 7.3.3 and Table IV, in g/kmol


class Composition:
    def __init__(self, unnormalized_ppb: dict[str, int], uncalibrated: list[str]) -> None:
        self.unnormalized_ppb = unnormalized_ppb
        self.total_ppb = sum(unnormalized_ppb.values())
        self.normalized_ppb = normalize(unnormalized_ppb)
        self.uncalibrated = uncalibrated  # components with a peak and no response factor


def compose(areas: dict[str, int], responses: dict[str, Response]) -> Composition:
    """C6+ has its own factor if the standard held it (section 8), else the pentanes' (7.3)."""
    amounts = record()
    uncalibrated = []
    for name, area in areas.items():
        response = responses.get(name)
        if response is None and name == HEXANES_PLUS:
            response = _from_pentanes(areas, responses)
        if response:
            amounts[name] = response.amount_of(area)
        elif area:
            uncalibrated.append(name)
    return Composition(amounts, uncalibrated)


def _from_pentanes(areas: dict[str, int], responses: dict[str, Response]) -> Response | None:
    pentanes = [(responses[name], areas.get(name, 0)) for name in _PENTANES if name in responses]
    if not pentanes:
        return None
    if not any(
        [area for _, area in pentanes]
    ):  # 7.3.4 is then 0/0; weigh them as the standard does
        pentanes = [(response, response.area) for response, _ in pentanes]
    amount = sum([response.amount_of(area * _PENTANE_MASS) for response, area in pentanes])
    return Response(amount, sum([area for _, area in pentanes]) * _HEXANES_PLUS_MASS)


def normalize(amounts_ppb: dict[str, int]) -> dict[str, int]:
    """Scaled to total exactly 100 %. Empty if there is nothing to scale."""
    total = sum(amounts_ppb.values())
    if total <= 0:
        return record()
    scaled = record(*[(name, divide(x * WHOLE_PPB, total)) for name, x in amounts_ppb.items()])
    largest = max(scaled, key=lambda name: scaled[name])
    scaled[largest] += WHOLE_PPB - sum(scaled.values())
    return scaled
