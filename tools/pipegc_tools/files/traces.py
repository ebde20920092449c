"""Recorded chromatograms, and their conversion to the firmware's integer trace."""

import math
from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipegc.chromatogram.integrator import MIN_POINTS
from pipegc.chromatogram.trace import Trace
from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc_tools.files.table import Table, read_table
from pipegc_tools.files.text import blame

MOST_POINTS = 1_000_000
_MOST_BYTES = 40_000_000
_FULL_SCALE = 1 << 28
_SHORTEST_PERIOD_S, _LONGEST_TIME_S = 1e-5, 1e10
_SECONDS_PER = {"time_s": 1.0, "time_min": 60.0}
_COLUMNS = {
    "time_s": ("timesec", "timeseconds", "seconds"),
    "time_min": ("timeminutes", "minutes"),
    "signal": ("intensity", "response"),
}

Floats = NDArray[np.float64]


@dataclass
class Recording:
    """Evenly spaced."""

    start_s: float
    period_s: float
    signal: Floats
    missing_points: int = 0  # that were interpolated

    @property
    def end_s(self) -> float:
        return self.start_s + self.period_s * (len(self.signal) - 1)


@dataclass
class Digitized:
    """signal = (count + offset) / 10**places"""

    trace: Trace
    offset: int
    places: int

    def size(self, counts: int, places: int) -> Decimal:
        places += self.places
        return Decimal(counts, places) if places >= 0 else Decimal(counts * 10**-places)


def read_recording(path: Path) -> Recording:
    with blame(path):
        table = read_table(path, _COLUMNS, [list(_SECONDS_PER), ["signal"]], _MOST_BYTES)
        if not MIN_POINTS <= len(table.lines) <= MOST_POINTS:
            raise InputError(
                f"has {len(table.lines)} points; {MIN_POINTS} to {MOST_POINTS} are allowed"
            )
        column = next(name for name in _SECONDS_PER if name in table.cells)
        times_s = _floats(table, column) * _SECONDS_PER[column]
        backward = np.flatnonzero(np.diff(times_s) <= 0)
        if backward.size:
            raise InputError(f"line {table.lines[backward[0] + 1]}: the time does not increase")
        return _evenly_spaced(times_s, _floats(table, "signal"))


def digitize(recording: Recording) -> Digitized:
    """Scale by a power of ten, so that the file's own digits pass through unchanged."""
    signal = recording.signal
    middle, reach = float(signal.max() + signal.min()) / 2, float(np.ptp(signal)) / 2
    places = min(40, math.floor(math.log10(_FULL_SCALE / reach))) if reach > 1e-50 else 0
    offset = round(middle * 10.0**places)
    counts = np.rint(signal * 10.0**places - float(offset)).clip(-2 * _FULL_SCALE, 2 * _FULL_SCALE)
    steps = np.abs(np.diff(counts))
    trace = Trace(0)
    trace.counts = array("i", counts.astype(np.int32).tobytes())
    trace.length = len(counts)
    trace.quantum = int(steps[steps > 0].min()) if steps.any() else 1
    trace.set_time_axis(round(recording.start_s * 1e6), round(recording.period_s * 1e9))
    return Digitized(trace, offset, places)


def _floats(table: Table, column: str) -> Floats:
    values = []
    for line, cell in zip(table.lines, table.cells[column]):
        try:
            value = float(cell)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e30 or "_" in cell:
            raise InputError(f"line {line}: {column} {cell[:40]!r} is not a number")
        values.append(value)
    return np.array(values)


def _evenly_spaced(times_s: Floats, signal: Floats) -> Recording:
    start_s, count = float(times_s[0]), len(times_s)
    steps_s = np.diff(times_s)
    usual_s = float(np.median(steps_s))
    if usual_s < _SHORTEST_PERIOD_S or np.abs(times_s).max() > _LONGEST_TIME_S:
        raise InputError(
            f"points {usual_s:g} s apart up to {times_s[-1]:g} s are no chromatogram's"
        )
    period_s = float(times_s[-1] - start_s) / (count - 1)
    if np.abs(times_s - start_s - period_s * np.arange(count)).max() < 0.4 * period_s:
        return Recording(start_s, period_s, signal)  # the times are only rounded
    wanted = round(float(times_s[-1] - start_s) / usual_s) + 1
    if wanted > MOST_POINTS:
        raise InputError(f"its gaps in time would take more than {MOST_POINTS} points to fill")
    missing = int(np.rint(steps_s[steps_s > 1.75 * usual_s] / usual_s - 1).sum())
    even = np.interp(start_s + usual_s * np.arange(wanted), times_s, signal)
    return Recording(start_s, usual_s, even, missing)
