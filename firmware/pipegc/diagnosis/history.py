"""What diagnosis remembers from run to run. A restart leaves only `sound`."""

from pipegc.diagnosis.trend import Trend

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pipegc.diagnosis.gas_signs import Percents
    from pipegc.diagnosis.rules import Signs


class History:
    def __init__(self) -> None:
        self.signs: dict[int, Signs] = {}  # of each stream's latest run; 0 is the calibration
        self.sound: dict[int, Percents] = {}  # each stream, as it was at its last real change
        self.hydrogen: dict[int, float] = {}  # each stream's running estimate, in mol %
        self.previous = 0  # the stream that was injected last
        self.findings: list[dict[str, Any]] = []
        self.carrier = Trend()
        self.retention: dict[str, Trend] = {}
        self.carrier_days: float | None = None
        self.valve_days: float | None = None
        self.valve_peak: str | None = None  # that will meet a valve event first
        self.margin: tuple[float, str] | None = None  # the least, in seconds, and whose
