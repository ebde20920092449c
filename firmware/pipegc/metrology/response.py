"""How the size of a peak, its area or its height, becomes an amount."""

from pipegc.errors import InputError
from pipegc.fixed import Decimal, divide

_UNIT = 10**6


class Curve:
    """amount = size / largest x (c0 + c1 t + c2 t**2), with t = size / largest: up to a cubic."""

    def __init__(self, points: list[tuple[int, int]], order: int) -> None:
        """Least squares on the response factors of (amount in ppb, size) points."""
        self.largest = max([size for _, size in points])
        self.span_ppb = (min(points)[0], max(points)[0])
        rows = [(divide(s * _UNIT, self.largest), divide(x * self.largest, s)) for x, s in points]
        normal = [
            [sum([t ** (i + j) for t, _ in rows]) for j in range(order)] for i in range(order)
        ]
        moments = [sum([factor * t**i for t, factor in rows]) for i in range(order)]
        whole = _determinant(normal)
        if len({amount for amount, _ in points}) < order or not whole:
            raise InputError(f"a curve of order {order} needs that many different levels")
        self.coefficients = [
            divide(_determinant(normal[:i] + [moments] + normal[i + 1 :]) * _UNIT**i, whole)
            for i in range(order)
        ]
        amounts = [self.amount_of(self.largest * step // 8) for step in range(11)]
        if amounts != sorted(amounts):
            raise InputError("the curve through the levels does not rise all the way")

    def amount_of(self, size: int) -> int:
        total = 0
        for coefficient in reversed(self.coefficients):
            total = divide((total + coefficient) * size, self.largest)
        return total


def _determinant(rows: list[list[int]]) -> int:
    if len(rows) == 1:
        return rows[0][0]
    minors = [_determinant([row[:i] + row[i + 1 :] for row in rows[1:]]) for i in range(len(rows))]
    return sum([(-x if i % 2 else x) * minors[i] for i, x in enumerate(rows[0])])


class Response:
    """K = M / P, kept as the two numbers so that nothing is rounded. It rescales any curve."""

    def __init__(self, amount_ppb: int, size: int, uncertainty: float = 0.0) -> None:
        self.amount_ppb = amount_ppb
        self.size = size
        self.uncertainty = uncertainty  # relative
        self.curve: Curve | None = None

    def amount_of(self, size: int) -> int:
        if self.curve:
            return divide(
                self.curve.amount_of(size) * self.amount_ppb, self.curve.amount_of(self.size)
            )
        return divide(size * self.amount_ppb, self.size)


def fit_through_zero(points: list[tuple[int, int]], uncertainty: float = 0.0) -> Response:
    """ASTM D1945 X1.3.4: the least-squares line through the origin and (amount, size) points."""
    largest = max([size for _, size in points])
    products = sum([amount * size for amount, size in points])
    squares = sum([size * size for _, size in points])
    return Response(divide(products * largest, squares), largest, uncertainty)


class Linearity:
    """ASTM D1945 Tables 2 and 3: the response factor at each level, and its step from the last."""

    def __init__(self, points: list[tuple[int, int]]) -> None:
        self.points = sorted(points)
        if len({amount for amount, _ in points}) < 2 or min([min(point) for point in points]) <= 0:
            raise InputError("a linearity check needs two levels or more, none of them zero")
        largest = max([size for _, size in points])
        factors = [divide(amount * largest * _UNIT, size) for amount, size in self.points]
        self.steps_percent: list[Decimal | None] = [None] + [
            Decimal(divide((factors[n - 1] - factors[n]) * 10**6, factors[n - 1]), 4)
            for n in range(1, len(factors))
        ]
        self.spread_percent = Decimal(
            divide((max(factors) - min(factors)) * 10**6, min(factors)), 4
        )

    def passes(self, limit_per_mille: int) -> bool:
        return self.spread_percent.scaled(4) <= 1000 * limit_per_mille
