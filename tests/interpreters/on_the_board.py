"""Run by all three interpreters: from counts to heating value, printing every integer."""

import json

from pipegc import jsontext
from pipegc.analyzer import Analyzer
from pipegc.chromatogram.identify import Identifier
from pipegc.chromatogram.integrator import integrate
from pipegc.chromatogram.trace import Trace
from pipegc.comms import reports, text
from pipegc.hardware.wiring import Wiring
from pipegc.methods.method import Method
from pipegc.metrology.gas import parse_certificate
from pipegc.run import Run


def analyse(path):
    with open(path) as file:
        job = json.load(file)
    method = Method(job["method"], Wiring(job["board"]))
    detector = method.detectors["tcd"]
    analyzer = Analyzer()
    analyzer.adopt(method, parse_certificate(job["certificate"]), 0)
    for counts, start_us, period_ns in job["traces"]:
        trace = Trace(len(counts))
        for count in counts:
            trace.append(count)
        trace.set_time_axis(start_us, period_ns)
        run = Run(method, analyzer.next_stream(method, 0), 0)
        table = integrate(trace)
        run.add_table("tcd", table, Identifier(detector.windows, 0), method.components)
        analyzer.conclude(run, 0)
        for peak in table.peaks:
            print(peak.rt_us, peak.area, peak.height, peak.width_us, peak.start_us, peak.end_us)
        if run.stream.number:
            report = reports.analysis_report(analyzer.latest)
            print(jsontext.dumps(report))
            print("\n".join(text.result_lines(report) + text.peak_lines(report)))
