"""How fast the integrator and the simulator are."""

import json
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from pipegc_sim.simulation import Simulation
from pipegc_tools.interpreters import run_micropython
from pipegc_tools.station import Choices, set_up

_TIMING = """
import json, sys, time
from pipegc.chromatogram.integrator import integrate
from pipegc.chromatogram.trace import Trace
counts, period_ns = json.load(open(sys.argv[1]))
trace = Trace(len(counts))
for count in counts:
    trace.append(count)
trace.set_time_axis(0, period_ns)
for _ in range(21):
    began = time.ticks_us()
    integrate(trace)
    print(time.ticks_diff(time.ticks_us(), began))
"""


def measure(cycles: int) -> tuple[float, float]:
    """Medians: microseconds a point on the Unix port, and seconds a simulated cycle on CPython."""
    with set_up(Choices()) as station, Simulation(station.scenario, station.flash) as simulation:
        results, cycles_s = simulation.probe.results, []
        for _ in range(cycles + 1):
            began = time.perf_counter()
            simulation.run(86400, lambda: results)
            cycles_s.append(time.perf_counter() - began)
            results.pop()
        trace = simulation.app.instrument.channels["tcd"].trace
    with TemporaryDirectory(prefix="pipegc-") as scratch:
        path = Path(scratch, "trace.json")
        path.write_text(json.dumps([list(trace.counts[: trace.length]), trace.period_ns]))
        times_us = [int(line) for line in run_micropython(["-c", _TIMING, str(path)])]
    return median(times_us) / trace.length, median(cycles_s[1:])
