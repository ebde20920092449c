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

    def with_splits(self, splits: "dict[str, Split]") -> "Contract":
        other = Contract()
        for name, value in self.__dict__.items():
            setattr(other, name, value)
        other.splits = dict(self.splits)
        other.splits.update(splits)
        return other
