"""Seeded random numbers that are the same on every interpreter."""

from math import cos, log, pi, sin, sqrt

_MASK = (1 << 48) - 1


class Random:
    """Each effect draws from its own sequence, so adding one does not disturb the others."""

    def __init__(self, seed: int, purpose: str) -> None:
        state = 0xCBF29CE484222325
        for letter in f"{seed} {purpose} {seed}":
            state = (state ^ ord(letter)) * 0x100000001B3 % (1 << 64)
        self._state = (state ^ state >> 29) & _MASK

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        self._state = (self._state * 0x5DEECE66D + 11) & _MASK
        return low + (high - low) * ((self._state >> 8) + 0.5) / (1 << 40)

    def normal(self, rms: float) -> float:
        return rms * sqrt(-2 * log(self.uniform())) * cos(2 * pi * self.uniform())


class Wander:
    """A smooth random signal whose correlation falls to 1/e after `scale_s`."""

    _TONES = 12

    def __init__(self, random: Random, rms: float, scale_s: float) -> None:
        self._amplitude = rms * sqrt(2 / self._TONES)
        self._tones = [
            (random.normal(sqrt(2) / scale_s), random.uniform(0, 2 * pi))
            for _ in range(self._TONES)
        ]

    def at(self, time_s: float) -> float:
        return self._amplitude * sum([sin(rate * time_s + phase) for rate, phase in self._tones])
