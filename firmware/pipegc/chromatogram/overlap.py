"""Where to drop the line between two peaks that overlap.

A drop at the bottom of the valley gives each peak the other's toe. The two toes differ: before
methane, nitrogen loses about 5 % of its area. A toe's area is its height at the valley times its
decay length, and at the valley the two slopes cancel, so the first peak's net loss is

    valley height x (first decay length - second decay length).

The drop is therefore moved until that much area has changed hands.
"""

from pipegc.chromatogram.baseline import Baseline
from pipegc.chromatogram.signal import FINE, Signal
from pipegc.chromatogram.vertex import smoothed, vertex
from pipegc.fixed import ONE, clamp, decay, divide, ln

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_MOST_ROUNDS = 20
_UNIT = 16 * FINE  # slopes are per this many positions, so that a broad peak's keeps its digits


def balanced_drop(
    signal: Signal, baseline: Baseline, first_top: int, valley: int, second_top: int
) -> "Generator[None, None, int]":
    """The FINE position of the drop. The tops and the valley are FINE positions too."""
    smaller = min([signal.between(top) - baseline.at(top) for top in (first_top, second_top)])
    if signal.between(valley) - baseline.at(valley) < smaller // 50:  # nothing to speak of is owed
        return valley
    valley, level = vertex(signal, valley, min(valley - first_top, second_top - valley) // 5)
    floor = level - baseline.at(valley)
    first = _Flank(signal, baseline, first_top, valley)
    yield
    second = _Flank(signal, baseline, second_top, valley)
    if floor < 2 or not (first.falls_to(floor) and second.falls_to(floor)):
        return valley
    smaller = min(first.height, second.height)
    share = floor // 2  # of the valley's height, the first peak's
    for _ in range(_MOST_ROUNDS):
        first.fit(share, second)
        second.fit(floor - share, first)
        before = share
        share = clamp(floor * second.slope // (first.slope + second.slope), 1, floor - 1)
        if abs(share - before) <= floor // 2000:
            break
        yield
    # A shallow valley says little about the flanks, so the balance fades to the plain drop as the
    # valley nears these percentages of the smaller peak's height and of the larger's.
    of_smaller = (90 if first.height < second.height else 65) - 100 * floor // smaller
    of_larger = 30 - 100 * floor // max(first.height, second.height)
    trust = clamp(min(of_smaller, of_larger), 0, 15)
    owed = floor * (first.toe - second.toe) * trust // 15
    drop = valley
    for _ in range(5):  # Newton's method on the area between the valley and the drop
        lo, hi = min(valley, drop), max(valley, drop)
        moved = (signal.integral(lo, hi) - baseline.integral(lo, hi)) * (1 if owed > 0 else -1)
        level = max(floor, signal.between(drop) - baseline.at(drop))
        drop = clamp(drop + divide(owed - moved, level), first_top, second_top)
    return drop


class _Flank:
    """One side of a peak as the exponential-Gaussian hybrid, exp(-x**2 / (a + b x))."""

    def __init__(self, signal: Signal, baseline: Baseline, top: int, valley: int) -> None:
        # The fit magnifies noise in these few figures, so each is taken from many points.
        reach = abs(valley - top) // 4
        top, level = vertex(signal, top, reach)
        middle = (top + valley) // 2
        self.length = abs(valley - top)
        self.height = level - baseline.at(top)
        self.midway = smoothed(signal, middle, reach) - baseline.at(middle)
        self.at_valley = 0
        self.slope = 1  # of its logarithm at the valley, per _UNIT, times ONE
        self.bend = 0  # the second derivative, in the same units
        self.toe = 0  # its area beyond the valley over its height there, in FINE positions

    def falls_to(self, floor: int) -> bool:
        return self.length > 2 * FINE and floor < self.midway < self.height

    def beyond(self, distance: int) -> int:
        """Its height this far past the valley."""
        exponent = (self.slope + self.bend * distance // (2 * _UNIT)) * distance // _UNIT
        return self.at_valley * decay(exponent) // ONE

    def fit(self, at_valley: int, other: "_Flank") -> None:
        midway = max(at_valley, self.midway - other.beyond(self.length // 2))
        fall = max(1, ln(self.height, at_valley))
        # 0 for a Gaussian, 1 for an exponential tail, negative for a front steeper than Gaussian
        tail = 2 * ONE - fall * ONE // max(1, 2 * ln(self.height, midway))
        tail = clamp(tail, -ONE * 6 // 10, ONE * 3 // 4)
        steepening = (ONE - tail) ** 2 // ONE
        if tail > 0:
            # A mixing-volume tail straightens sooner than the hybrid does. These two
            # corrections halve the worst error over Gaussian, modified and log-normal peaks.
            tail = tail * 6 // 5
            steepening = (ONE - tail) ** 4 // ONE**3
        self.at_valley = at_valley
        self.slope = max(1, fall * (2 * ONE - tail) * _UNIT // (ONE * self.length))
        self.bend = 2 * steepening * fall * _UNIT**2 // (ONE * self.length**2)
        # Mills' ratio, to first order in the bend
        self.toe = ONE * _UNIT // (self.slope + self.bend * ONE * 6 // (10 * self.slope))
