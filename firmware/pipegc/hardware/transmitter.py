"""A pressure or the supply voltage, on one of the chip's own analog inputs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import ADC

_READINGS = 16  # the RP2350's converter is good for about nine bits on its own


class Transmitter:
    def __init__(self, adc: "ADC", zero: int, full_scale: int) -> None:
        self._adc = adc
        self._zero = zero
        self._span = full_scale - zero

    def read(self) -> int:
        """In thousandths of the board file's unit: of a kPa, of a Pa, or of a percent."""
        total = 0
        for _ in range(_READINGS):
            total += self._adc.read_u16()
        return self._zero + total * self._span // (65535 * _READINGS)
