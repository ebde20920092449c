"""A sample's result: how it is computed, and the form in which it is published."""

from pipegc import jsontext
from pipegc.calibrator import Calibration
from pipegc.figures import figures_of
from pipegc.run import Run
from pipegc.summary import Summary, sizes_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from pipegc.metrology.recipe import Key, Reading
    from pipegc.result import Findings


class Analysis:
    """A published result, with the run that it came from. It never changes afterwards."""

    def __init__(self, number: int, run: Run, result: "Findings", calibration: Calibration) -> None:
        self.number = number
        self.run = run
        self.result_json = jsontext.dumps(result.report())  # a fifth of the room of the objects
        self.calibration = calibration
        self.firmware = ""
        self.findings: list[dict[str, Any]] = []
        self.summary = summary = Summary()
        method = run.method
        sizes = run.spectrum.sizes if method.spectrometry else sizes_of(method.recipe, run.readings)
        summary.take_run(result, sizes)
        summary.stream, summary.calibration = run.stream.number, calibration.number
        summary.time_s, summary.injected_ms = run.time_s, run.injected_ms
        summary.pressures_pa, summary.figures = run.pressures_pa, figures_of(result)


def result_of(
    run: Run, readings: "dict[Key, Reading]", calibration: Calibration
) -> "Generator[None, None, Findings]":
    """Of a run just made, or of one from the archive, which keeps readings and no peaks."""
    method = run.method
    if method.spectrometry:
        from pipegc.spectrum_result import SpectrumResult

        fitted = SpectrumResult(method.spectrometry.procedure, method.contract, run.flags)
        yield from fitted.of_scan(calibration.patterns, run.spectrum)
        return fitted
    from pipegc.result import Result

    responses, barometer = calibration.responses, calibration.barometer_at(run.pressures_pa)
    return Result(method.recipe, method.contract, readings, responses, run.flags, barometer)
