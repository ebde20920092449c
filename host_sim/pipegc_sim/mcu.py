"""The RP2350 as its peripherals see it: pins, buses, interrupts, and the times it is deaf."""

from pipegc_sim.rng import Random
from pipegc_sim.timeline import Timeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

TICKS_PERIOD = 1 << 30
_WRAP_AFTER_MS = 90_000
_TURN_US = 3000  # an estimate of one slice of work on the board
_MEAN_COLLECTION_GAP_S = 4.0


class SpiDevice:
    modes: tuple[int, ...] = ()
    selected = True

    def exchange(self, byte: int) -> int | None:
        """None if the device leaves MISO floating."""
        raise NotImplementedError


class Mcu:
    def __init__(self, timeline: Timeline, seed: int) -> None:
        self.timeline = timeline
        self.levels: dict[int, int] = {}
        self.duties: dict[int, float] = {}  # of pins that the PWM has
        self.watchers: dict[int, Callable[[int], None]] = {}
        self.inputs: dict[int, Callable[[], int]] = {}
        self.on_falling: dict[int, Callable[[], None]] = {}
        self.buses: dict[int, list[SpiDevice]] = {0: [], 1: []}
        self.analog: dict[int, Callable[[], float]] = {}  # fraction of full scale
        self.i2c: dict[tuple[int, int], Any] = {}  # by bus and address
        self.uarts: dict[int, Any] = {}
        self.on_stall: list[Callable[[], None]] = []
        self.random = Random(seed, "mcu")
        self.flash_writes_us: list[int] = []
        self._deferred: list[Callable[[], None]] | None = None
        self._next_collection_us = 0

    @property
    def stalled(self) -> bool:
        return self._deferred is not None

    def ticks_ms(self) -> int:
        return (self.timeline.now_us // 1000 - _WRAP_AFTER_MS) % TICKS_PERIOD

    def drive(self, pin: int, level: int) -> None:
        if self.levels.get(pin) != level:
            self.levels[pin] = level
            if pin in self.watchers:
                self.watchers[pin](level)

    def power(self, pin: int) -> float:
        return self.duties.get(pin, self.levels.get(pin, 0))

    def falling_edge(self, pin: int) -> None:
        if pin in self.on_falling:
            self.interrupt(self.on_falling[pin])

    def interrupt(self, handler: "Callable[[], None]") -> None:
        if self._deferred is None:
            handler()
        elif handler not in self._deferred:  # an interrupt pends once, however often it fires
            self._deferred.append(handler)

    def idle(self, span_us: int) -> None:
        """The scheduler waits this long; then it may stop to collect garbage."""
        self.timeline.advance(span_us or _TURN_US, wakeable=span_us > 0)
        if self.timeline.now_us >= self._next_collection_us:
            self.collect()

    def collect(self) -> None:
        """Hard interrupts go on meanwhile."""
        self.timeline.advance(int(self.random.uniform(5000, 30000)))
        gap_s = self.random.uniform(0, 2 * _MEAN_COLLECTION_GAP_S)
        self._next_collection_us = self.timeline.now_us + int(1e6 * gap_s)

    def write_flash(self) -> None:
        """An erase stops every interrupt."""
        self.flash_writes_us.append(self.timeline.now_us)
        for listener in self.on_stall:
            listener()
        deferred = self._deferred = []
        self.timeline.advance(int(self.random.uniform(45_000, 400_000)))
        self._deferred = None
        for handler in deferred:
            handler()
