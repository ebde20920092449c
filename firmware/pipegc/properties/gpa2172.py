"""Dry heating value and relative density at 60 F and 14.696 psia, from GPA 2145 constants."""

from pipegc.errors import InputError
from pipegc.fixed import Decimal, divide
from pipegc.jsontext import record
from pipegc.metrology.components import HEXANES_PLUS
from pipegc.metrology.gas import WHOLE_PPB
from pipegc.properties.gpa2145 import CONSTANTS, GROSS, RELATIVE_DENSITY, SUMMATION

_BASE_MILLIPSIA = 14_696
_Z_AIR_PPB = 999_601_000  # ISO 6976:2016 at 60 F; GPA's own figure was not to be had
_C6_SPLIT_PERCENT = (("n-hexane", 60), ("n-heptane", 30), ("n-octane", 10))  # GPA 2261 note 15


def dry_properties(composition_ppb: dict[str, int]) -> dict[str, Decimal]:
    gross = _mean(composition_ppb, GROSS)  # 1e-13 Btu/ft3
    summation = _mean(composition_ppb, SUMMATION)  # 1e-16
    density = _mean(composition_ppb, RELATIVE_DENSITY)  # 1e-16
    z_ppb = WHOLE_PPB - divide(_BASE_MILLIPSIA * summation**2, 10**26)
    return record(
        ("gross_dry_real", Decimal(divide(gross * 10, z_ppb), 5)),
        ("gross_dry_ideal", Decimal(divide(gross, 10**8), 5)),
        ("relative_density_real", Decimal(divide(density * _Z_AIR_PPB, z_ppb * 10**8), 8)),
        ("relative_density_ideal", Decimal(divide(density, 10**8), 8)),
        ("Z_dry", Decimal(z_ppb, 9)),
    )


def _mean(composition_ppb: dict[str, int], column: int) -> int:
    """A constant weighted by mole fraction, times 10**11."""
    total = 0
    for name, amount in composition_ppb.items():
        for part, share in _C6_SPLIT_PERCENT if name == HEXANES_PLUS else ((name, 100),):
            if part in CONSTANTS:
                total += amount * share * CONSTANTS[part][column]
            elif amount:
                raise InputError(f"GPA 2145 has no constants for {part}")
    return total
