"""The scatter of heating value, beside that of an integrator which is told each peak's limits."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipegc_sim.plant.gases import PIPELINE
from pipegc_sim.plant.species import SPECIES
from pipegc_sim.simulation import Simulation
from pipegc_tools.bench.statistics import Scatter, heating_value
from pipegc_tools.files.recording import Floats
from pipegc_tools.interpreters import next_result
from pipegc_tools.station import Choices, set_up

_FRONT, _BACK = 0.75, 1.25  # in base widths from the top; they hold 99.7 % of a simulated band
_LEVEL_S = 1.0  # outside each limit, over which the baseline is averaged
_BACKFLUSHED_WIDTH_S = 3.2


@dataclass
class Precision:
    ours_percent: float  # 2 sigma
    told_percent: float


def measure(ambient_c: float, runs: int, seed: int) -> Precision:
    values, traces, times = [], [], []
    choices = Choices(seed=seed, ambient_c=ambient_c)
    with set_up(choices) as station, Simulation(station.scenario, station.flash) as simulation:
        for _ in range(runs):
            report = station.with_truth(next_result(simulation))
            values.append(report["properties"]["gross_dry_real"].approximate())
            times.append({p["name"]: p["rt_s"].approximate() for p in report["peaks"] if p["name"]})
            trace = simulation.app.instrument.channels["tcd"].trace
            axis_s = trace.start_us / 1e6 + trace.period_ns / 1e9 * np.arange(trace.length)
            traces.append((axis_s, np.array(trace.counts[: trace.length], dtype=float)))
    tops_s = {name: float(np.mean([t[name] for t in times if name in t])) for name in times[0]}
    areas = np.array([_told_areas(*trace, tops_s) for trace in traces])
    amounts = areas / areas.mean(axis=0) * [PIPELINE[name] for name in tops_s]
    told = [heating_value(dict(zip(tops_s, row))) for row in amounts]
    truth = heating_value(PIPELINE)
    return Precision(*(Scatter.of(found, truth).two_sigma_percent for found in (values, told)))


def _told_areas(times_s: Floats, counts: Floats, tops_s: dict[str, float]) -> list[float]:
    """Peaks that overlap share a straight baseline, and part at the lowest point between."""
    groups: list[list[float]] = []  # a start, the tops, an end
    for name, top_s in tops_s.items():
        width_s = _BACKFLUSHED_WIDTH_S
        if name in SPECIES:
            species = SPECIES[name]
            width_s = species.trapped_width_s if species.trap_s < 100 else species.width_s
        width_s *= 1.18 if name == "methane" else 1  # for its load
        start_s, end_s = top_s - _FRONT * width_s, top_s + _BACK * width_s
        if groups and start_s < groups[-1][-1] + _LEVEL_S:
            groups[-1][-1:] = [top_s, end_s]
        else:
            groups.append([start_s, top_s, end_s])
    areas = []
    for start_s, *tops, end_s in groups:
        knots_s = (start_s - _LEVEL_S / 2, end_s + _LEVEL_S / 2)
        levels = [counts[abs(times_s - knot_s) < _LEVEL_S / 2].mean() for knot_s in knots_s]
        net = counts - np.interp(times_s, knots_s, levels)
        cuts_s = [start_s]
        for left_s, right_s in pairwise(tops):
            between = (times_s > left_s) & (times_s < right_s)
            cuts_s.append(times_s[between][net[between].argmin()])
        areas += np.diff(np.interp([*cuts_s, end_s], times_s, np.cumsum(net))).tolist()
    return areas
