"""Cuts a heater that is not behaving. It takes its own readings and knows nothing of the PID."""

import asyncio

from pipegc.errors import HardwareError
from pipegc.hardware.heater import Heater
from pipegc.hardware.max31865 import Max31865
from pipegc.health.alarms import HEATER_TRIPPED, Alarms

_BAD_READINGS = 3  # in a row
_WINDOW_S = 60
_FULL_DUTY_U16 = 62000
_LEAST_GAIN_C = 0.3  # over a window at full power
_MOST_GAIN_C = 1.0  # over a window with no power
_OVERSHOOT_C = 2.0


class Guard:
    def __init__(
        self,
        zone: str,
        limits_c: tuple[float, float],
        thermometer: Max31865,
        heater: Heater,
        alarms: Alarms,
    ) -> None:
        """`limits_c` are the highest setpoint and the most that the zone may ever reach."""
        self._zone = zone
        self._setpoint_c, self._max_c = limits_c
        self._thermometer = thermometer
        self._heater = heater
        self._alarms = alarms
        self._bad_readings = 0
        self._drive = ""  # "full", "none", or "" for anything between
        self._driven_s = 0
        self._window_start_c = 0.0
        self.tripped = False

    async def run(self) -> None:
        while True:
            await asyncio.sleep_ms(1000)
            cause = None if self.tripped else self._check()
            if cause:
                self.tripped = True
                self._heater.cut(tripped=True)
                self._alarms.set(HEATER_TRIPPED, self._zone, cause)
            elif not self.tripped:
                self._heater.permit()

    def reset(self) -> None:
        self.tripped = False
        self._bad_readings = self._driven_s = 0
        self._alarms.set(HEATER_TRIPPED, self._zone, None)

    def _check(self) -> str | None:
        try:
            now_c = self._thermometer.read_c()
        except HardwareError as error:
            self._bad_readings += 1
            return str(error) if self._bad_readings >= _BAD_READINGS else None
        self._bad_readings = 0
        if now_c > self._max_c:
            return f"{now_c:.1f} C is above the limit of {self._max_c:.0f} C"

        duty = self._heater.duty_u16
        drive = "full" if duty >= _FULL_DUTY_U16 else "" if duty else "none"
        self._driven_s = self._driven_s + 1 if drive == self._drive else 0
        self._drive = drive
        if self._driven_s % _WINDOW_S:
            return None
        gain_c, self._window_start_c = now_c - self._window_start_c, now_c
        if self._driven_s < 2 * _WINDOW_S:  # the first window goes on the heater's own mass
            return None
        if drive == "full" and gain_c < _LEAST_GAIN_C:
            return f"{gain_c:+.1f} C in a minute at full power: a dead heater or a loose RTD"
        if drive == "none" and gain_c > _MOST_GAIN_C and now_c > self._setpoint_c + _OVERSHOOT_C:
            return f"{gain_c:+.1f} C in a minute with no power: the heater is stuck on"
        return None
