"""Measures the peaks of a group."""

from pipegc.chromatogram import peak as mark
from pipegc.chromatogram.apexes import DETECTION, Apex
from pipegc.chromatogram.baseline import (
    Anchor,
    Baseline,
    carry_over_cut,
    draw_baseline,
    split_at_baseline,
)
from pipegc.chromatogram.limits import Group
from pipegc.chromatogram.noise import Noise
from pipegc.chromatogram.overlap import balanced_drop
from pipegc.chromatogram.peak import Peak
from pipegc.chromatogram.signal import FINE, Signal
from pipegc.chromatogram.trace import Trace
from pipegc.chromatogram.vertex import vertex
from pipegc.fixed import clamp, divide, isqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_FEWEST_POINTS = 3  # across the width at half height


class Gauge:
    def __init__(self, trace: Trace, signal: Signal, noise: Noise, balance: bool) -> None:
        self._trace = trace
        self._signal = signal
        self._noise = noise
        self._balance = balance

    def measure(self, groups: list[Group]) -> "Generator[None, None, list[Peak]]":
        peaks = []
        number = 0
        while number < len(groups):
            baseline = draw_baseline(self._signal, groups, number, self._noise)
            halves = split_at_baseline(self._signal, groups[number], baseline, self._noise)
            if halves:
                groups[number : number + 1] = halves
            else:
                baseline = carry_over_cut(self._signal, groups, number, baseline)
                peaks.extend((yield from self._group(groups[number], baseline)))
                number += 1
            yield
        return peaks

    def _group(self, group: Group, baseline: Baseline) -> "Generator[None, None, list[Peak]]":
        signal, apexes = self._signal, group.apexes
        tops = [self._top(apex) for apex in apexes]
        bounds = [group.start * FINE]
        for number in range(1, len(apexes)):
            first, second = apexes[number - 1], apexes[number]
            reach = (
                min(second.low_before - first.index, second.index - second.low_before) * FINE // 5
            )
            drop = vertex(signal, second.low_before * FINE, reach)[0]
            if self._balance:
                before, after = tops[number - 1][0], tops[number][0]
                drop = yield from balanced_drop(signal, baseline, before, drop, after)
            bounds.append(max(drop, bounds[-1]))
            yield
        bounds.append(max(group.end * FINE, bounds[-1]))

        peaks = []
        for number, apex in enumerate(apexes):
            start, end = bounds[number], bounds[number + 1]
            peak = self._peak(apex, tops[number], start, end, baseline)
            if len(apexes) > 1:
                peak.marks.append(mark.FUSED)
            cut_before = group.cut_before and apex is apexes[0]
            cut_after = group.cut_after and apex is apexes[-1]
            for cut, edge in ((cut_before, start), (cut_after, end)):
                left_over = signal.between(edge) - baseline.at(edge)
                if cut and left_over > max(abs(peak.height) // 50, 5 * self._noise.at(1)):
                    peak.marks.append(mark.TRUNCATED)
                    break
            for rider in group.riders:
                if start <= rider.start * FINE < end:
                    skimmed = self._rider(rider)
                    if self._stands_out(skimmed, rider.apexes[0]):
                        peak.area -= skimmed.area
                        peaks.append(skimmed)
            if self._stands_out(peak, apex):
                peaks.append(peak)
            yield
        return peaks

    def _rider(self, rider: Group) -> Peak:
        apex = rider.apexes[0]
        start, end = rider.start * FINE, rider.end * FINE
        span = apex.width // 4
        tangent = Baseline(
            Anchor(start, self._signal.around(rider.start, span), span),
            Anchor(end, self._signal.around(rider.end, span), span),
        )
        top = self._top(apex)
        peak = self._peak(apex, top, start, end, tangent)
        peak.marks.append(mark.SKIMMED)
        return peak

    def _top(self, apex: Apex) -> tuple[int, int]:
        """Fitted no wider than the noise requires."""
        flank = min(apex.front, apex.back) * FINE
        reach = isqrt(flank * flank * 200 * self._noise.worst(4) // max(1, apex.height))
        top = apex.index
        if reach < flank // 2:  # clean enough to take the highest point as it stands
            lo = top - apex.front // 2
            levels = list(self._signal.means(lo, top + apex.back // 2 + 1, 1))
            top = lo + levels.index(max(levels))
        return vertex(self._signal, top * FINE, min(reach, flank))

    def _stands_out(self, peak: Peak, apex: Apex) -> bool:
        sign = self._signal.sign
        least = DETECTION * self._noise.at(apex.width // 2) // 2
        return sign * peak.area > 0 and sign * peak.height >= least

    def _peak(
        self, apex: Apex, top: tuple[int, int], start: int, end: int, baseline: Baseline
    ) -> Peak:
        signal, sign = self._signal, self._signal.sign
        position = clamp(top[0], start, end)
        height = top[1] - baseline.at(position)
        front = self._half_width(baseline, position, start, height, apex.width // 8)
        back = self._half_width(baseline, position, end, height, apex.width // 8)
        # A side that a neighbour hides is taken to mirror the other.
        width = (front or back) + (back or front) or apex.width * FINE
        area = signal.integral(start, end) - baseline.integral(start, end)

        peak = Peak(self._time_us(position), self._time_us(start), self._time_us(end))
        peak.area = sign * self._span_us(area)
        peak.height = sign * height
        peak.width_us = self._span_us(width)
        peak.baseline = (
            sign * baseline.at(start),
            sign * baseline.at((start + end) // 2),
            sign * baseline.at(end),
        )
        if sign < 0:
            peak.marks.append(mark.NEGATIVE)
        if width < _FEWEST_POINTS * FINE:
            peak.marks.append(mark.UNDERSAMPLED)
        if self._is_clipped(apex):
            peak.marks.append(mark.CLIPPED)
        return peak

    def _half_width(self, baseline: Baseline, top: int, edge: int, height: int, span: int) -> int:
        """FINE distance from the top to half height; 0 if the edge comes first."""

        def excess(index: int) -> int:
            return 2 * (self._signal.around(index, span) - baseline.at(index * FINE)) - height

        side = 1 if edge > top else -1
        inner = top // FINE
        outer = edge // FINE
        if excess(outer) >= 0 or excess(inner) <= 0:
            return 0
        while abs(outer - inner) > 1:
            middle = (inner + outer) // 2
            if excess(middle) > 0:
                inner = middle
            else:
                outer = middle
        above = excess(inner)
        return abs(inner * FINE + side * FINE * above // (above - excess(outer)) - top)

    def _is_clipped(self, apex: Apex) -> bool:
        """At the converter's rail, or flatter on top than a peak of its width can be."""
        signal = self._signal
        lo, hi = apex.index - apex.front, apex.index + apex.back
        levels = signal.means(lo, hi + 1, 1 + apex.width // 256)
        top = max(levels)
        if self._trace.rail and top >= self._trace.rail:
            return True
        band = 6 * self._noise.worst(4)
        if apex.height < 20 * band:
            return False
        flat = len([level for level in levels if level >= top - band])
        gaussian = isqrt(len(levels) ** 2 * band * 3 // (2 * apex.height))
        return flat >= 3 + 2 * gaussian

    def _span_us(self, fine: int) -> int:
        return divide(fine * self._trace.period_ns, 1000 * FINE)

    def _time_us(self, position: int) -> int:
        return self._trace.start_us + self._span_us(position)
