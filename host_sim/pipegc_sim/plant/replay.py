"""A recorded chromatogram in place of the columns and the detector."""


class Replay:
    def __init__(self, start_s: float, period_s: float, levels_uv: list[float]) -> None:
        self._start_s = start_s
        self._period_s = period_s
        self._levels_uv = levels_uv
        self._injected_s = 0.0
        self._sums = [0.0]
        for level in levels_uv:
            self._sums.append(self._sums[-1] + level)

    def restart(self, time_s: float) -> None:
        self._injected_s = time_s

    def mean_uv(self, start_s: float, end_s: float) -> float:
        return (self._sum_to(end_s) - self._sum_to(start_s)) * self._period_s / (end_s - start_s)

    def _sum_to(self, time_s: float) -> float:
        """Trapezoids between the recorded points, and a level line beyond the first and last."""
        levels = self._levels_uv
        position = (time_s - self._injected_s - self._start_s) / self._period_s
        index = max(0, min(int(position), len(levels) - 1))
        part = position - index
        slope = levels[index + 1] - levels[index] if part >= 0 and index + 1 < len(levels) else 0.0
        return self._sums[index] + levels[index] * (0.5 + part) + slope * part * part / 2
