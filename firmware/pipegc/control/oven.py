"""Holds one heated zone at its setpoint, and says when it is ready."""

import asyncio

from pipegc.control.clock import Clock
from pipegc.control.pid import Pid
from pipegc.errors import HardwareError
from pipegc.hardware.heater import Heater
from pipegc.hardware.max31865 import SETTLE_MS, Max31865
from pipegc.methods.method import ZoneMethod

_STEP_MS = 500


class Oven:
    def __init__(
        self, method: ZoneMethod, thermometer: Max31865, heater: Heater, clock: Clock
    ) -> None:
        self.method = method
        self._thermometer = thermometer
        self._heater = heater
        self._clock = clock
        self._pid = Pid(method.gain_per_c, method.integral_s, method.derivative_s)
        self._steady_since_ms: int | None = None
        self.temperature_c: float | None = None  # None while it cannot be read

    @property
    def in_limits(self) -> bool:
        return self._within(self.method.tolerance_c)

    @property
    def ready(self) -> bool:
        """Staying in the band for the settling time bounds the slope as well as the error."""
        since_ms = self._steady_since_ms
        return since_ms is not None and self._clock.now_ms() - since_ms >= self.method.settle_ms

    async def run(self) -> None:
        try:
            while True:
                self._thermometer.configure()
                await asyncio.sleep_ms(SETTLE_MS)
                await self._regulate()
                await asyncio.sleep_ms(_STEP_MS)
        finally:
            self.temperature_c = self._steady_since_ms = None

    async def _regulate(self) -> None:
        """Returns when the thermometer fails. Saying why is the guard's job."""
        while True:
            try:
                self.temperature_c = self._thermometer.read_c()
            except HardwareError:
                self._heater.lease(0)
                self.temperature_c = self._steady_since_ms = None
                return
            self._heater.lease(
                self._pid.update(self.method.setpoint_c, self.temperature_c, _STEP_MS / 1000)
            )
            if not self.in_limits:
                self._steady_since_ms = None
            elif self._steady_since_ms is None and self._within(self.method.tolerance_c / 2):
                self._steady_since_ms = self._clock.now_ms()
            await asyncio.sleep_ms(_STEP_MS)

    def _within(self, band_c: float) -> bool:
        measured_c = self.temperature_c
        return measured_c is not None and abs(measured_c - self.method.setpoint_c) <= band_c
