"""The signal between its points and without its noise: tops of peaks and bottoms of valleys."""

from pipegc.chromatogram.signal import FINE, Signal
from pipegc.fixed import clamp, divide

_MOST_STEPS = 12  # on either side; a wider reach is bunched


def vertex(signal: Signal, index: int, reach: int) -> tuple[int, int]:
    """(FINE position, level) of the turn near `index`, from the points within `reach` of it."""
    reach = max(1, reach)
    first = index
    for _ in range(6):  # the turn was found in bunched points, so it may be off centre
        cubic = _Cubic(signal, index, reach)
        position = cubic.turn()
        nearest = clamp(divide(position, FINE), first - 2 * reach, first + 2 * reach)
        if abs(nearest - index) <= reach // 8:
            break
        index = nearest
    return position, cubic.level(position)


def smoothed(signal: Signal, position: int, reach: int) -> int:
    """The level at a FINE position."""
    return _Cubic(signal, divide(position, FINE), max(1, reach)).level(position)


class _Cubic:
    """Fitted by least squares. A parabola would be pulled off the turn by a lopsided peak."""

    def __init__(self, signal: Signal, index: int, reach: int) -> None:
        reach = min(reach, index - signal.lo, signal.hi - 1 - index)
        self._centre = index * FINE
        self._origin = signal.at(index)
        self._stride = 1 + reach // (_MOST_STEPS + 1)
        self._steps = steps = reach // self._stride
        self._terms = (0, 0, 0, 0)  # of each power of the step number, times FINE
        if steps < 1:
            return
        s0 = s1 = s2 = s3 = n2 = n4 = n6 = 0
        for n in range(-steps, steps + 1):
            level = signal.around(index + n * self._stride, self._stride) - self._origin
            s0, s1, s2, s3 = s0 + level, s1 + n * level, s2 + n * n * level, s3 + n**3 * level
            n2, n4, n6 = n2 + n * n, n4 + n**4, n6 + n**6
        n0 = 2 * steps + 1
        even, odd = n0 * n4 - n2 * n2, n2 * n6 - n4 * n4
        self._terms = (
            divide(FINE * (n4 * s0 - n2 * s2), even),
            divide(FINE * (n6 * s1 - n4 * s3), odd) if odd else divide(FINE * s1, n2),
            divide(FINE * (n0 * s2 - n2 * s0), even),
            divide(FINE * (n2 * s3 - n4 * s1), odd) if odd else 0,
        )

    def turn(self) -> int:
        _, b, c, d = self._terms
        x, most = 0, self._steps * FINE
        for _ in range(3):
            curve = 2 * c * FINE + 3 * d * x
            if curve * c > 0:
                x = clamp(divide(-b * FINE * FINE, curve), -most, most)
        return self._centre + x * self._stride

    def level(self, position: int) -> int:
        a, b, c, d = self._terms
        x = divide(position - self._centre, self._stride)
        return self._origin + divide(((d * x + c * FINE) * x + b * FINE**2) * x + a * FINE**3, FINE**4)
