"""The alarm relay. It is held in by a lease, so it drops out on a hang as on a loss of power."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import Pin

_LEASE_TICKS = 20


class AlarmRelay:
    def __init__(self, pin: "Pin") -> None:
        self._pin = pin
        self._ticks_left = 0

    def hold(self, healthy: bool) -> None:
        self._ticks_left = _LEASE_TICKS if healthy else 0
        self._pin(1 if healthy else 0)

    def tick(self) -> None:
        """From a hard timer."""
        if self._ticks_left:
            self._ticks_left -= 1
            if not self._ticks_left:
                self._pin(0)
