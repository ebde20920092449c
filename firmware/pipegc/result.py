"""An analysis: composition and properties, valid or with the reasons why not."""

from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.health import flags as flag
from pipegc.health.flags import Flags
from pipegc.metrology.calibration import Response
from pipegc.metrology.composition import compose
from pipegc.metrology.gas import PERCENT_PPB, percent
from pipegc.properties.gpa2172 import dry_properties

TOTAL_LIMITS_PPB = (99 * PERCENT_PPB, 101 * PERCENT_PPB)  # GPA 2261 note 14


class Result:
    def __init__(
        self,
        areas: dict[str, int],
        responses: dict[str, Response],
        flags: Flags,
        total_limits_ppb: tuple[int, int] = TOTAL_LIMITS_PPB,
    ) -> None:
        self.flags = flags
        self.composition = compose(areas, responses)
        self.properties: dict[str, Decimal] = {}
        if not responses:
            flags.add(flag.NO_CALIBRATION, "there are no response factors")
            return
        total, (low, high) = self.composition.total_ppb, total_limits_ppb
        if not low <= total <= high:
            limits = f"{percent(low)} to {percent(high)}"
            flags.add(flag.RAW_TOTAL, f"{percent(total).text(3)} % is outside {limits}")
        if not total:
            if flag.NO_PEAKS not in flags.names:
                flags.add(flag.NO_PEAKS, "no calibrated component has a peak")
            return
        try:
            self.properties = dry_properties(self.composition.normalized_ppb)
        except InputError as error:
            flags.add(flag.NO_CONSTANTS, str(error))

    @property
    def valid(self) -> bool:
        return not self.flags.reasons_invalid
