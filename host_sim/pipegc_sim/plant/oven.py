"""A heater block, a column mass that loses heat to the air, and a sensor that lags it."""

_HEATER_W = 100.0  # at nominal supply
_HEATER_J_PER_K = 60.0
_COLUMN_J_PER_K = 900.0
_COUPLING_W_PER_K = 6.0
_LOSS_W_PER_K = 0.6
_SENSOR_LAG_S = 4.0
_DEAD_TIME_S = 2.0
_SENSOR_STEM_LOSS = 0.0002  # of the difference to the air


class Oven:
    def __init__(self, ambient_c: float, step_s: float) -> None:
        self.heater_c = self.column_c = self.sensor_c = ambient_c
        self.forced_drive: float | None = None  # a switch that is stuck, or a heater that is dead
        self._step_s = step_s
        self._in_transit = [ambient_c] * round(_DEAD_TIME_S / step_s)

    def step(self, drive: float, relay_closed: bool, supply: float, ambient_c: float) -> None:
        """`supply` is the voltage over its nominal value."""
        if self.forced_drive is not None:
            drive = self.forced_drive
        heat_w = _HEATER_W * drive * supply**2 if relay_closed else 0.0
        passed_w = _COUPLING_W_PER_K * (self.heater_c - self.column_c)
        lost_w = _LOSS_W_PER_K * (self.column_c - ambient_c)
        self.heater_c += (heat_w - passed_w) * self._step_s / _HEATER_J_PER_K
        self.column_c += (passed_w - lost_w) * self._step_s / _COLUMN_J_PER_K
        self._in_transit.append(self.column_c - _SENSOR_STEM_LOSS * (self.column_c - ambient_c))
        self.sensor_c += (self._in_transit.pop(0) - self.sensor_c) * self._step_s / _SENSOR_LAG_S
