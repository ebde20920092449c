"""Bias and scatter of heating values."""

from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Self

from pipegc.metrology.composition import normalize
from pipegc.metrology.gas import PERCENT_PPB
from pipegc.properties.contract import TABLE_MILLIPSIA
from pipegc.properties.gpa2172 import Gpa2172
from pipegc.properties.groups import SPLITS, expand


@dataclass
class Scatter:
    bias_percent: float
    two_sigma_percent: float
    worst_percent: float

    @classmethod
    def of(cls, values: list[float], truth: float) -> Self:
        errors = [100 * (value / truth - 1) for value in values]
        return cls(fmean(errors), 2 * stdev(errors), max(map(abs, errors)))


def heating_value(amounts: dict[str, float]) -> float:
    """In Btu/ft3, from mol %."""
    composition = normalize({name: round(amount * PERCENT_PPB) for name, amount in amounts.items()})
    gas = Gpa2172(expand(composition, SPLITS), TABLE_MILLIPSIA, borrow=True)
    return gas.dry_values()["gross_dry_real"].approximate()
