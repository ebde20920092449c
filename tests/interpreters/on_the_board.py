"""Run by all three interpreters: from counts to heating value, printing every integer."""
# ruff: noqa: E402

import gc
import json

# Bottom up, as preload.py does, but without the drivers
for name in ("metrology.gas", "metrology.composition", "result", "chromatogram.integrator"):
    __import__("pipegc." + name)
for name in ("hardware.wiring", "methods.method", "run", "calibrator", "diagnosis.examination"):
    __import__("pipegc." + name)

from pipegc import jsontext
from pipegc.analyzer import Analyzer
from pipegc.chromatogram.identify import Identifier
from pipegc.chromatogram.integrator import Settings, integrate_in_slices
from pipegc.chromatogram.trace import Trace
from pipegc.comms import reports, text
from pipegc.hardware.wiring import Wiring
from pipegc.methods.method import Method
from pipegc.metrology.gas import parse_certificate
from pipegc.run import Run


def main(path):
    """The wasm build's collector does not see the C stack. So it runs only between slices, when
    everything is held by a global generator, and the caller's own code is never returned to.
    """
    global job
    job = analyse(path)
    for _ in job:
        gc.collect()
    raise SystemExit


def analyse(path):
    yield
    with open(path) as file:
        given = json.load(file)
    method = Method(given["method"], Wiring(given["board"]))
    detector = method.detectors["tcd"]
    analyzer = Analyzer()
    analyzer.adopt(method, parse_certificate(given["certificate"]), 0)
    for counts, start_us, period_ns in given["traces"]:
        trace = Trace(len(counts))
        for count in counts:
            trace.append(count)
        trace.set_time_axis(start_us, period_ns)
        run = Run(method, analyzer.next_stream(method, 0), 0)
        table = yield from integrate_in_slices(trace, Settings())
        run.add_table("tcd", table, Identifier(detector.windows, 0), analyzer.measured_in(run))
        analyzer.publish(run, (yield from analyzer.conclude(run, 0)))
        for peak in table.peaks:
            print(peak.rt_us, peak.area, peak.height, peak.width_us, peak.start_us, peak.end_us)
        if run.stream.number:
            yield
            report = reports.analysis_report(analyzer.latest)
            print(jsontext.dumps(report))
            print("\n".join(text.result_lines(report) + text.peak_lines(report)))
