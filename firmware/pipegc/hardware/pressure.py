"""A pressure transmitter on one of the chip's own analog inputs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import ADC

_READINGS = 16  # the RP2350's converter is good for about nine bits on its own


class PressureSensor:
    def __init__(self, adc: "ADC", zero_pa: int, full_pa: int) -> None:
        self._adc = adc
        self._zero_pa = zero_pa
        self._span_pa = full_pa - zero_pa

    def read_pa(self) -> int:
        total = 0
        for _ in range(_READINGS):
            total += self._adc.read_u16()
        return self._zero_pa + total * self._span_pa // (65535 * _READINGS)
