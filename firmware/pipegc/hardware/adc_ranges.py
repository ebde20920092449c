"""The ADS1220's gains and rates, apart from its driver so that a PC can check a method."""

from pipegc.fixed import divide

RAIL = 0x7FFFFF
GAINS = (1, 2, 4, 8, 16, 32, 64, 128)

# Nominal samples per second: (rate and mode bits of register 1, 4.096 MHz clocks per sample)
RATES = {20: (0x00, 204768), 40: (0x10, 102384), 45: (0x20, 91120), 90: (0x30, 45560)}

_REFERENCE_NV = 2_048_000_000
_CLOCK_KHZ = 4096


def period_us(rate_sps: int) -> int:
    """Nominal: the chip's clock may be 2 % out."""
    return divide(RATES[rate_sps][1] * 1000, _CLOCK_KHZ)


def to_nanovolts(counts: int, gain: int) -> int:
    return divide(counts * _REFERENCE_NV, gain * (RAIL + 1))


def from_nanovolts(nanovolts: int, gain: int) -> int:
    return divide(nanovolts * gain * (RAIL + 1), _REFERENCE_NV)
