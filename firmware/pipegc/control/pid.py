"""A PID controller with an output of 0 to 1."""


class Pid:
    def __init__(self, gain: float, integral_s: float, derivative_s: float) -> None:
        self._gain = gain
        self._integral_s = integral_s
        self._derivative_s = derivative_s
        self._integral = 0.0
        self._smoothed: float | None = None

    def update(self, setpoint: float, measured: float, step_s: float) -> float:
        # The derivative is of the smoothed measurement, so that neither a change of setpoint nor
        # one step of the converter kicks the output.
        if self._smoothed is None:
            self._smoothed = measured
        rate = (measured - self._smoothed) / (step_s + self._derivative_s / 3)
        self._smoothed += rate * step_s

        error = setpoint - measured
        output = self._gain * (error - self._derivative_s * rate) + self._integral
        winding_up = (output >= 1 and error > 0) or (output <= 0 and error < 0)
        if not winding_up:
            self._integral += self._gain * error * step_s / self._integral_s
            self._integral = max(0.0, min(self._integral, 1.0))
        return max(0.0, min(output, 1.0))
