"""TI ADS1220 24-bit converter (datasheet SBAS501B), measuring AIN0 - AIN1 continuously."""

from time import sleep_us, ticks_ms

from pipegc.errors import HardwareError
from pipegc.hardware.adc_ranges import GAINS, RATES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import SPI, Pin

    from pipegc.control.acquisition import Ring

_CMD_RESET = b"\x06"
_CMD_START = b"\x08"
_CMD_READ_REGISTERS = b"\x23"
_CMD_WRITE_REGISTERS = b"\x43"
_CONTINUOUS = 0x04
_REJECT_50_HZ, _REJECT_60_HZ = 0x20, 0x30
_RESET_US = 100  # 58 at least


class Ads1220:
    def __init__(self, spi: "SPI", cs: "Pin", drdy: "Pin", mains_hz: int) -> None:
        self._spi = spi
        self._cs = cs
        self._drdy = drdy
        self._mains_hz = mains_hz
        self._registers = b""
        self._frame = bytearray(3)
        self._ring: Ring | None = None

    def configure(self, gain: int, rate_sps: int) -> None:
        """Reset the chip and set it converting. No converter on this bus may be streaming."""
        mains = 0
        if rate_sps == 20:  # the filter works at no other rate
            mains = _REJECT_50_HZ if self._mains_hz == 50 else _REJECT_60_HZ
        self._registers = bytes(
            (GAINS.index(gain) << 1, RATES[rate_sps][0] | _CONTINUOUS, mains, 0)
        )
        self._send(_CMD_RESET)
        sleep_us(_RESET_US)
        self._send(_CMD_WRITE_REGISTERS + self._registers)
        self.verify()
        self._send(_CMD_START)

    def verify(self) -> None:
        """The chip has no identity register, so this is the only proof that it is there."""
        found = bytearray(4)
        self._cs(0)
        self._spi.write(_CMD_READ_REGISTERS)
        self._spi.readinto(found, 0)
        self._cs(1)
        if found != self._registers:
            cause = "check the bus wiring" if any(found) else "it lost power or is not connected"
            raise HardwareError(
                f"ADS1220 registers read {found.hex()}, not {self._registers.hex()}: {cause}"
            )

    def stream_into(self, ring: "Ring") -> None:
        self._ring = ring
        self._drdy.irq(self.on_data_ready, self._drdy.IRQ_FALLING, hard=True)

    def stop_streaming(self) -> None:
        self._drdy.irq(None)
        self._ring = None

    def on_data_ready(self, _pin: object) -> None:
        """A hard interrupt handler: it must not allocate, and an exception would disable it."""
        frame = self._frame
        self._cs(0)
        self._spi.readinto(frame, 0)  # zeros, since the chip decodes whatever is sent meanwhile
        self._cs(1)
        count = frame[0] << 16 | frame[1] << 8 | frame[2]
        if self._ring:
            self._ring.put(count - ((count & 0x800000) << 1), ticks_ms())

    def _send(self, command: bytes) -> None:
        self._cs(0)
        self._spi.write(command)
        self._cs(1)
