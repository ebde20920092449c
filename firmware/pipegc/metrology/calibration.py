"""Response factors, and when a series of runs is good enough to take them from."""

from pipegc.errors import InputError
from pipegc.fixed import Decimal, divide
from pipegc.jsontext import record
from pipegc.metrology.gas import PERCENT_PPB, Gas
from pipegc.metrology.precision import gpa2261_repeatability_ppb

_MAJOR_PPB = PERCENT_PPB
_MAJOR_AGREEMENT_PER_MILLE = 5  # GPA 2261 3.1.2 and 6.3


class Response:
    """GPA 2261's K = M / P, kept as the two numbers so that nothing is rounded."""

    def __init__(self, amount_ppb: int, area: int) -> None:
        self.amount_ppb = amount_ppb
        self.area = area

    def amount_of(self, area: int) -> int:
        return divide(area * self.amount_ppb, self.area)


def fit_through_zero(points: list[tuple[int, int]]) -> Response:
    """The least-squares line through the origin and (amount in ppb, area) points."""
    largest = max([area for _, area in points])
    products = sum([amount * area for amount, area in points])
    return Response(divide(products * largest, sum([area * area for _, area in points])), largest)


def responses_from(standard: Gas, runs: list[dict[str, int]]) -> dict[str, Response]:
    """Factors from the mean areas of the runs."""
    responses = record()
    for name, amount_ppb in standard.amounts_ppb.items():
        if amount_ppb:
            areas = [run.get(name, 0) for run in runs]
            if min(areas) <= 0:
                raise InputError(f"{name} is in the standard but has no peak area")
            responses[name] = Response(amount_ppb, divide(sum(areas), len(areas)))
    return responses


def disagreement(standard: Gas, runs: list[dict[str, int]]) -> str | None:
    """Why runs of the standard cannot be averaged, or None if they agree."""
    for name, response in responses_from(standard, runs).items():
        areas = [run[name] for run in runs]
        amount = response.amount_ppb
        allowed = gpa2261_repeatability_ppb(name, amount)
        if amount >= _MAJOR_PPB:
            allowed = amount * _MAJOR_AGREEMENT_PER_MILLE // 1000
        spread = response.amount_of(max(areas) - min(areas))
        if spread > allowed:
            found, limit = [Decimal(divide(x * 10000, amount), 2) for x in (spread, allowed)]
            return f"{name} areas differ by {found} %, more than {limit} %"
    return None


def excessive_change(
    old: dict[str, Response], new: dict[str, Response], most_per_mille: int
) -> str | None:
    """Runs that agree prove nothing if the cylinder is not the one on the certificate."""
    for name, response in new.items():
        if name in old:
            change = old[name].amount_of(response.area) - response.amount_ppb
            allowed = response.amount_ppb * most_per_mille // 1000
            if abs(change) > max(allowed, gpa2261_repeatability_ppb(name, response.amount_ppb)):
                percent = Decimal(divide(1000 * change, response.amount_ppb), 1)
                return f"the response to {name} changed by {percent} % since the last calibration"
    return None


class Series:
    """Runs of the standard, until enough in a row agree or too many have been tried."""

    def __init__(self, standard: Gas, agreeing_runs: int, most_runs: int) -> None:
        self._standard = standard
        self._agreeing_runs = agreeing_runs
        self._recent: list[dict[str, int]] = []
        self._runs_left = most_runs
        self.responses: dict[str, Response] | None = None
        self.objection = "too few runs"  # the latest reason not to accept

    def add(self, areas: dict[str, int]) -> None:
        try:
            responses_from(self._standard, [areas])
        except InputError as error:
            self.spoil(str(error))
            return
        self._runs_left -= 1
        self._recent = (self._recent + [areas])[-self._agreeing_runs :]
        if len(self._recent) == self._agreeing_runs:
            objection = disagreement(self._standard, self._recent)
            if objection:
                self.objection = objection
            else:
                self.responses = responses_from(self._standard, self._recent)

    def spoil(self, reason: str) -> None:
        """Count a run that cannot be used."""
        self._runs_left -= 1
        self._recent = []
        self.objection = reason

    @property
    def runs_needed(self) -> int:
        """At best."""
        return max(1, self._agreeing_runs - len(self._recent))

    @property
    def finished(self) -> bool:
        return self.responses is not None or self._runs_left < self.runs_needed
