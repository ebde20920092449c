"""`machine`, `time`, `gc`, `select` and `sys` as the rp2 port has them, on a simulated chip."""

from pipegc_sim.mcu import TICKS_PERIOD, Mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_ANALOG_NOISE_STEPS = 2.5  # of 12 bits


class Module:
    def __init__(self, **members: object) -> None:
        for name, member in members.items():
            setattr(self, name, member)


class UsbPort:
    """Both ends of the USB serial link. The board's end is `read` and `write`."""

    _FIFO_BYTES = 4096

    def __init__(self) -> None:
        self.to_board = b""
        self.from_board = b""
        self.buffer = self

    def read(self, count: int) -> bytes:
        data, self.to_board = self.to_board[:count], self.to_board[count:]
        return data

    def write(self, data: bytes) -> None:
        self.from_board += data

    def ready(self, event: int) -> bool:
        return bool(self.to_board) if event == _Poll.IN else len(self.from_board) < self._FIFO_BYTES


class _Poll:
    IN, OUT = 1, 4

    def register(self, port: UsbPort, event: int) -> None:
        self._port, self._event = port, event

    def poll(self, _timeout_ms: int) -> list[tuple[UsbPort, int]]:
        return [(self._port, self._event)] if self._port.ready(self._event) else []


def modules(mcu: Mcu, usb: UsbPort) -> dict[str, Module]:
    half = TICKS_PERIOD // 2
    return {
        "machine": _machine(mcu),
        "time": Module(
            ticks_ms=mcu.ticks_ms,
            ticks_diff=lambda later, earlier: (later - earlier + half) % TICKS_PERIOD - half,
            sleep_us=mcu.timeline.advance,
        ),
        "gc": Module(collect=mcu.collect),
        "select": Module(poll=_Poll, POLLIN=_Poll.IN, POLLOUT=_Poll.OUT),
        "sys": Module(stdin=usb, stdout=usb),
    }


def _machine(mcu: Mcu) -> Module:  # noqa: C901 - five small classes that share one chip
    class Pin:
        IN, OUT, PULL_UP, IRQ_FALLING = 0, 1, 1, 4

        def __init__(self, pin: int, mode: int = -1, _pull: int = -1, value: int = 0) -> None:
            self.number = pin
            if mode == Pin.OUT:
                mcu.duties.pop(pin, None)
                mcu.drive(pin, value)

        def __call__(self, level: int) -> None:
            mcu.drive(self.number, level)

        def irq(
            self, handler: "Callable[[Pin], None] | None", trigger: int = 0, hard: bool = False
        ) -> None:
            mcu.on_falling.pop(self.number, None)
            if handler:
                if trigger != Pin.IRQ_FALLING or not hard:
                    raise NotImplementedError(
                        "only hard interrupts on a falling edge are simulated"
                    )
                mcu.on_falling[self.number] = lambda: handler(self)

    class SPI:
        def __init__(self, bus: int, polarity: int, phase: int, **_pins_and_rate: object) -> None:
            # A chip that is clocked in the wrong mode understands nothing.
            self._devices = [d for d in mcu.buses[bus] if 2 * polarity + phase in d.modes]

        def write(self, data: bytes) -> None:
            self._exchange(data)

        def readinto(self, buffer: bytearray, write: int = 0) -> None:
            buffer[:] = self._exchange(bytes([write] * len(buffer)))

        def _exchange(self, sent: bytes) -> bytearray:
            received = bytearray(b"\xff" * len(sent))  # floating
            for device in self._devices:
                for index in range(len(sent) if device.selected else 0):
                    reply = device.exchange(sent[index])
                    if reply is not None:
                        received[index] &= reply
            return received

    class PWM:
        def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
            if freq < 9:
                raise ValueError("freq too small")
            self._pin = pin.number
            mcu.duties[self._pin] = duty_u16 / 65535

        def duty_u16(self, duty: int) -> None:
            if self._pin in mcu.duties:
                mcu.duties[self._pin] = duty / 65535

    class ADC:
        def __init__(self, pin: Pin) -> None:
            self._source = mcu.analog[pin.number]

        def read_u16(self) -> int:
            noise = mcu.random.uniform(-1.73, 1.73) * _ANALOG_NOISE_STEPS
            code = max(0, min(4095, int(4096 * self._source() + noise)))
            return code << 4 | code >> 8

    class Timer:
        PERIODIC = 1

        def __init__(
            self, _id: int, mode: int, period: int, callback: "Callable[[Timer], None]", hard: bool
        ) -> None:
            if mode != Timer.PERIODIC or not hard:
                raise NotImplementedError("only hard periodic timers are simulated")

            def fire() -> None:
                callback(self)

            mcu.timeline.every(1000 * period, lambda: mcu.interrupt(fire))

    return Module(Pin=Pin, SPI=SPI, PWM=PWM, ADC=ADC, Timer=Timer)
