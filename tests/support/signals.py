"""Synthetic chromatograms in microvolts, 20 points a second."""

import numpy as np

from pipegc.chromatogram.integrator import integrate
from pipegc.chromatogram.trace import Trace
from pipegc_tools.bench import shapes

T = np.arange(0, 120, 0.05)
COUNTS_PER_UV = 100
TAILING = shapes.modified_gaussian(0.8)


def noise(rms=0.5, seed=1):
    return np.random.default_rng(seed).normal(0, rms, len(T))


def peak(top_s, width_s, area, shape=shapes.gaussian):
    return shapes.peak(T, top_s, width_s, area, shape)


def upset(at_s, size=100, step=10, decay_s=0.35):
    return shapes.upset(T, at_s, size, step, decay_s)


def trace_of(signal_uv, rail=0):
    trace = Trace(len(signal_uv), rail)
    for level in np.rint(signal_uv * COUNTS_PER_UV):
        trace.append(int(level))
    trace.set_time_axis(0, 50_000_000)
    steps = np.abs(np.diff(trace.counts))
    trace.quantum = int(steps[steps > 0].min()) if steps.any() else 1
    return trace


def table_of(signal_uv, settings=None):
    return integrate(trace_of(signal_uv), settings)


def areas(table):
    return [found.area / 1e6 / COUNTS_PER_UV for found in table.peaks]
