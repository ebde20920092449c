"""`pipegc integrate`."""

from pathlib import Path
from typing import Annotated

import typer

from pipegc.chromatogram import integrator
from pipegc.comms import reports, text
from pipegc.errors import InputError
from pipegc.health import flags as flag
from pipegc.health.peak_checks import check_shapes
from pipegc_tools.files.traces import Recording, digitize, read_recording
from pipegc_tools.output import DONE, NOT_VALID, REFUSED, JsonOption, Report, complain, show

# With no method to say which peaks matter, a cut one is only a warning.
_INVALIDATING = (flag.NO_PEAKS, flag.CLIPPED_PEAK, flag.LOST_SAMPLES)


def integrate(
    traces: Annotated[list[Path], typer.Argument(help="CSV files of time_s,signal.")],
    as_json: JsonOption = False,
) -> int:
    """Find and measure the peaks of recorded chromatograms, with no settings."""
    status = DONE
    for path in traces:
        try:
            report = {"file": str(path)} | integrate_recording(read_recording(path))
        except InputError as error:
            complain(error)
            status = REFUSED
            continue
        heading = f"{path}: {len(report['peaks'])} peaks" + (
            "" if report["valid"] else ", NOT VALID"
        )
        show(report, [heading, *text.flag_lines(report), *text.peak_lines(report), ""], as_json)
        status = max(status, DONE if report["valid"] else NOT_VALID)
    return status


def integrate_recording(recording: Recording) -> Report:
    digitized = digitize(recording)
    table = integrator.integrate(digitized.trace)
    flags = flag.Flags(_INVALIDATING)
    if not table.peaks:
        flags.add(flag.NO_PEAKS, "the trace has no peak")
    check_shapes(table, table.peaks, flags)
    if recording.missing_points:
        flags.add(
            flag.LOST_SAMPLES, f"{recording.missing_points} points are missing from the time axis"
        )
    for peak in table.peaks:
        start, middle, end = (level + digitized.offset for level in peak.baseline)
        peak.baseline = (start, middle, end)
    return flags.report() | reports.table_report(table, digitized.size)
