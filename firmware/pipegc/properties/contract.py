"""The conditions that gas is billed at."""

from pipegc.properties.groups import SPLITS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipegc.properties.groups import Split

TABLE_MILLIPSIA = 14_696


class Contract:
    def __init__(self) -> None:
        self.combustion = "15"
        self.metering = "15"
        self.base_millipsia = TABLE_MILLIPSIA
        self.splits: dict[str, Split] = dict(SPLITS)
        self.water_millipounds: int | None = None  # per million ft3, where it is measured
        self.line: tuple[float, float] | None = None  # kelvin and kPa
