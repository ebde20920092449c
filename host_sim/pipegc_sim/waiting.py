"""What a scheduler does when no task is due: let virtual time pass, and watch the streams.

Both interpreters use this, so their tasks take their turns in the same order at the same times.
"""

from pipegc_sim.mcu import Mcu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ORDER_BITS = 24
_AHEAD_MS = 1 << 24  # so that every key is later than the Unix port's own ticks


class Waiting:
    def __init__(
        self, mcu: Mcu, wake: "Callable[[Any, int], None]", when_idle: "Callable[[], None]"
    ) -> None:
        """`wake` queues a task under a key."""
        self._mcu = mcu
        self._wake = wake
        self._when_idle = when_idle
        self._keys = 0
        self.map: list[tuple[Any, Any]] = []  # a stream, and the task that waits to read it

    def ticks(self) -> int:
        return _AHEAD_MS + self._mcu.timeline.now_us // 1000

    def key(self, ticks: int, delay_ms: int) -> int:
        """Of two tasks that are due together, the one that asked first goes first."""
        self._keys = (self._keys + 1) % (1 << _ORDER_BITS)
        return ticks + delay_ms << _ORDER_BITS | self._keys

    def until(self, key: int, ticks: int) -> int:
        return (key >> _ORDER_BITS) - ticks

    def remove(self, task: object) -> None:
        self.map = [pair for pair in self.map if pair[1] is not task]

    def wait_io_event(self, wait_ms: int) -> None:
        if not (wait_ms and self._wake_readers()):
            self._mcu.idle(1000 * wait_ms)
            self._when_idle()
            self._wake_readers()

    def _wake_readers(self) -> bool:
        ready = [task for stream, task in self.map if stream.ready()]
        for task in ready:
            self.remove(task)
            self._wake(task, self.key(self.ticks(), 0))
        return bool(ready)
