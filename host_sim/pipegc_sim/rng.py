"""Seeded random numbers that are the same on every interpreter."""

from math import cos, log, pi, sin, sqrt

_FACTOR, _MASK, _STEPS = 0x5DEECE66D, (1 << 48) - 1, float(1 << 40)
_TURN = 2 * pi


class Random:
    """Each effect draws from its own sequence, so adding one does not disturb the others."""

    def __init__(self, seed: int, purpose: str) -> None:
        state = 0xCBF29CE484222325
        for letter in f"{seed} {purpose} {seed}":
            state = (state ^ ord(letter)) * 0x100000001B3 % (1 << 64)
        self._state = (state ^ state >> 29) & _MASK

    def uniform(self, low: float = 0.0, high: float = 1.0) -> float:
        self._state = (self._state * _FACTOR + 11) & _MASK
        return low + (high - low) * ((self._state >> 8) + 0.5) / _STEPS

    def normal(self, rms: float) -> float:
        """Every sample needs two of these, so it steps the sequence itself."""
        first = (self._state * _FACTOR + 11) & _MASK
        self._state = second = (first * _FACTOR + 11) & _MASK
        radius = sqrt(-2 * log(((first >> 8) + 0.5) / _STEPS))
        return rms * radius * cos(_TURN * (((second >> 8) + 0.5) / _STEPS))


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
