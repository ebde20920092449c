"""`pipegc calc`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pipegc.comms import reports, text
from pipegc.errors import InputError
from pipegc.health.flags import CERTIFICATE_TOTAL, MISSING_PEAK, Flags
from pipegc.metrology.calibration import responses_from
from pipegc.metrology.gas import PERCENT_PPB, WHOLE_PPB, percent
from pipegc.result import Result
from pipegc_tools.files.gases import read_areas, read_standard
from pipegc_tools.files.text import blame
from pipegc_tools.output import DONE, NOT_VALID, JsonOption, show

_ODD_TOTAL_PPB = PERCENT_PPB // 2
_IMPOSSIBLE_TOTAL_PPB = 5 * PERCENT_PPB


def calc(
    sample: Annotated[Path, typer.Argument(help="CSV of component,area.")],
    standard: Annotated[Path, typer.Option(help="CSV of component,mol_percent,area.")],
    method: Annotated[Literal["gpa2261"], typer.Option(help="The standard to follow.")],
    as_json: JsonOption = False,
) -> int:
    """Compute composition and heating value from peak areas."""
    gas, standard_areas = read_standard(standard, _IMPOSSIBLE_TOTAL_PPB)
    with blame(standard):
        responses = responses_from(gas, [standard_areas])
    areas = read_areas(sample)
    flags = Flags()
    if abs(gas.total_ppb - WHOLE_PPB) > _ODD_TOTAL_PPB:
        flags.add(CERTIFICATE_TOTAL, f"the standard totals {percent(gas.total_ppb)} mol %")
    for name in responses:
        if not areas.get(name):
            flags.add(MISSING_PEAK, name)
    result = Result(areas, responses, flags)
    if result.composition.uncalibrated:
        name = result.composition.uncalibrated[0]
        raise InputError(f"{sample}: {name} has an area, but {standard} gives no response for it")
    report = reports.result_report(result) | {"method": method}
    show(report, text.result_lines(report), as_json)
    return DONE if result.valid else NOT_VALID
