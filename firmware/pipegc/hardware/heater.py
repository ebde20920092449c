"""A heater whose power is a lease: it lapses unless it is renewed."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import PWM, Pin

TICK_MS = 250
_LEASE_TICKS = 8


class Heater:
    """A switch that sets the power, in series with a cut-out relay in case that switch fails."""

    def __init__(self, switch: "PWM", cutout: "Pin") -> None:
        self._switch = switch
        self._cutout = cutout
        self._ticks_left = 0
        self._permitted = False
        self.duty_u16 = 0

    def lease(self, duty: float) -> None:
        """Heat at a duty of 0 to 1 for two seconds, if the guard permits."""
        if self._permitted:
            self._ticks_left = _LEASE_TICKS
            self.duty_u16 = int(65535 * max(0.0, min(duty, 1.0)))
            self._switch.duty_u16(self.duty_u16)
            self._cutout(1)

    def tick(self) -> None:
        """From a hard timer, so that the lease runs out even if the scheduler has hung."""
        if self._ticks_left:
            self._ticks_left -= 1
            if not self._ticks_left:
                self._off()

    def permit(self) -> None:
        self._permitted = True

    def cut(self) -> None:
        self._permitted = False
        self._off()

    def _off(self) -> None:
        self._cutout(0)
        self._switch.duty_u16(0)
        self.duty_u16 = 0
