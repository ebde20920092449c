"""What all columns have in common: the shape of a band, and the size of its peak."""

from math import erfc, exp, sqrt
from random import Random

_TAILING = 1.0  # the exponential's time constant over the Gaussian's sigma: USP factor 1.23
_SIGMAS_PER_WIDTH = 4 * sqrt(1 + 0.45 * _TAILING**2)
_CENTRE = 0.62 * _TAILING  # how far, in sigmas, the tail delays the top
_RATE, _OFFSET, _ROOT_2 = 1 / _TAILING, 0.5 / _TAILING**2, sqrt(2)

NOTHING_UV_S = 1e-3


def eluted(past: float, width: float) -> float:
    """The share of an exponentially modified Gaussian that has gone by, `past` its top."""
    u = past * _SIGMAS_PER_WIDTH / width + _CENTRE
    if u < -7:
        return 0.0
    tail = exp(_OFFSET - u * _RATE) * erfc((_RATE - u) / _ROOT_2)
    return (erfc(-u / _ROOT_2) - tail) / 2


def spread_of(name: str, load: float) -> float:
    """A band's width, over that of a trace amount."""
    return 1 + 0.002 * load if name == "methane" else 1.0


class Dose:
    """One component of one injection."""

    def __init__(self, name: str, load: float, overload: float, random: Random) -> None:
        """`load` is in mol % of a loopful. `overload` is 1 for a loop of the right size."""
        methane = name == "methane"
        curvature = 0.00038 if methane else 0.00058  # a fifth of ASTM D1945 Tables 2 and 3
        self.name = name
        self.load = load * (1 + random.gauss(0, 0.0002))
        self.sensed = self.load / (1 + overload * curvature * load)  # by thermal conductivity
        self.pace = 1 + random.gauss(0, 0.0002)
        self.spread = spread_of(name, load)


class Separator:
    """Columns, from the sample loop to one detector."""

    def inject(self, doses: list[Dose]) -> None:
        raise NotImplementedError

    def advance(self, time_s: float, column_c: float, flow: float) -> None:
        """`flow` is 1 when nominal."""
        raise NotImplementedError

    def switch(self, valve: str, on: bool) -> None:
        raise NotImplementedError

    def mean_uv(self, start_s: float, end_s: float) -> float:
        """The detector's mean response between two times near the last advance()."""
        raise NotImplementedError
