"""`pipegc calc`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pipegc.comms import text
from pipegc.errors import InputError
from pipegc.health import flags as flag
from pipegc.health.flags import Flags
from pipegc.metrology import blending
from pipegc.metrology.calibration import responses_from
from pipegc.metrology.components import GROUPS, canonical
from pipegc.metrology.composition import acid_gas_free
from pipegc.metrology.gas import PERCENT_PLACES, PERCENT_PPB, WHOLE_PPB, Gas, percent
from pipegc.metrology.precision import d1945_repeatability_ppb
from pipegc.metrology.recipe import FAR_FROM_STANDARD, NEVER, WITH_OXYGEN, Quantity, Reading, Recipe
from pipegc.metrology.response import Response
from pipegc.metrology.standards import STANDARDS
from pipegc.properties.groups import split_by_mass
from pipegc.result import Result
from pipegc_tools.commands import options
from pipegc_tools.files.gases import Key, Row, check_total, read_by_component
from pipegc_tools.files.text import blame
from pipegc_tools.output import DONE, NOT_VALID, JsonOption, show
from pipegc_tools.peak_files import PeakFiles

Option = typer.Option

_PENTANES_PLUS = GROUPS[0]
_MEMBERS = {
    _PENTANES_PLUS: (*GROUPS[1:], "neopentane", "isopentane", "n-pentane"),
    "hexanes plus": ("hexanes", "heptanes plus", "octanes plus"),
    "heptanes plus": ("octanes plus",),
}
_ODD_TOTAL_PPB = PERCENT_PPB // 2
_IMPOSSIBLE_TOTAL_PPB = 5 * PERCENT_PPB
_REPEATABILITY_SIGMAS = 2.8  # of one run, in the limit on the difference between two


def calc(
    sample: Annotated[
        Path, typer.Argument(help="A table of component, and area or height; or a trace.")
    ],
    standard: Annotated[Path, Option(help="The same, with mol_percent; or a trace.")],
    method: Annotated[
        Literal["gpa2261", "d1945", "iso6974"], Option(help="The standard to follow.")
    ],
    certificate: Annotated[
        Path | None, Option(help="If the standard is a trace: component,mol_percent[,rt_s].")
    ] = None,
    windows: Annotated[
        str | None, Option(help="A method to name the peaks of traces, if no rt_s does; gpa2261.")
    ] = None,
    time_unit: options.TimeUnit = None,
    relative: Annotated[
        Path | None, Option(help="CSV of component,relative_to,relative_response.")
    ] = None,
    laboratory: Annotated[
        list[str] | None, Option(help="NAME=MOL_PERCENT, found elsewhere.")
    ] = None,
    by_difference: Annotated[str | None, Option(help="A component to take as the balance.")] = None,
    molar_mass: Annotated[
        list[str] | None, Option(help="GROUP=MASS, for one found from the pentanes.")
    ] = None,
    partial: Annotated[
        bool, Option(help="Only some components were run: do not normalize.")
    ] = False,
    keep_oxygen: Annotated[
        bool, Option(help="ISO 6974: do not take the oxygen out as air.")
    ] = False,
    combustion: options.Combustion = "15",
    metering: options.Metering = "15",
    base_psia: options.BasePsia = "14.696",
    c6_split: options.C6Split = "60/30/10",
    water_lb_per_mmcf: options.Water = None,
    as_json: JsonOption = False,
) -> int:
    """Compute composition and properties from the peaks of a standard and of a sample."""
    contract = options.contract_of(combustion, metering, base_psia, c6_split, water_lb_per_mmcf)
    flags, files = Flags(), PeakFiles(standard, sample, certificate, windows, time_unit)
    standard_rows, sample_rows = files.read(STANDARDS[method], flags)
    with blame(sample):
        _check_groups([name for _, name in sample_rows])
    recipe = _recipe(method, standard_rows, sample_rows)
    recipe.partial, recipe.correct_for_air = partial, recipe.correct_for_air and not keep_oxygen
    _enter(recipe, laboratory, by_difference, sample_rows)
    _relate(recipe, relative, molar_mass, standard_rows)

    for quantity in recipe.used:
        if quantity.name == _PENTANES_PLUS and quantity.molar_mass:
            contract.splits[_PENTANES_PLUS] = split_by_mass(quantity.molar_mass)

    with blame(certificate or standard):
        responses = _responses(recipe, standard_rows, flags)
    readings = _readings(recipe, sample_rows, responses, flags)
    result = Result(recipe, contract, readings, responses, flags)
    if result.composition.uncalibrated:
        name = result.composition.uncalibrated[0]
        cause = f"{name} has a peak, but {standard} gives no response for it"
        if name == _PENTANES_PLUS and not molar_mass:
            cause += "; give its --molar-mass"
        elif not any(key[1] == name and reading.area for key, reading in readings.items()):
            cause += "; with no factor of its own it needs an area"
        raise InputError(f"{sample}: {cause}")
    report = result.report() | {"method": method}
    if method == "d1945" and not partial:
        sweet = acid_gas_free(result.composition.normalized_ppb)
        report["acid_gas_free"] = {name: percent(ppb) for name, ppb in sweet.items()}
    show(report, text.result_lines(report), as_json)
    return DONE if result.valid else NOT_VALID


def _check_groups(names: list[str]) -> None:
    for group, members in _MEMBERS.items():
        for name in names:
            if group in names and name in members:
                raise InputError(f"{name} is part of {group}, so it would be counted twice")


def _recipe(method: str, standard_rows: dict[Key, Row], sample_rows: dict[Key, Row]) -> Recipe:
    recipe = Recipe(STANDARDS[method])
    for key in sample_rows | standard_rows:
        quantity = recipe.quantities[key] = Quantity(*key)
        rows = [table[key] for table in (standard_rows, sample_rows) if key in table]
        # GPA and ISO go by areas; ASTM D1945 9.2.1 by heights where both runs have them.
        areas, heights = (all(row.has(size) for row in rows) for size in ("area", "height"))
        quantity.by_height = key in standard_rows and heights and (method == "d1945" or not areas)
        if not areas and not quantity.by_height and len(rows) == 2:
            raise InputError(
                f"{key[1]} has only an area in one file and only a height in the other"
            )
    for (column, name), quantity in recipe.quantities.items():
        main = recipe.quantities.get(("", name))
        if column and main and quantity.key not in sample_rows and main.key in standard_rows:
            quantity.use = NEVER  # the sample had no such run
        elif column == "polymer" and main:
            quantity.use = FAR_FROM_STANDARD
        elif column and main and method == "iso6974":
            quantity.use = WITH_OXYGEN if name == "nitrogen" else NEVER
        elif column and main:
            main.use = NEVER
    return recipe


def _enter(
    recipe: Recipe,
    laboratory: list[str] | None,
    by_difference: str | None,
    sample_rows: dict[Key, Row],
) -> None:
    recipe.laboratory_ppb = options.assignments(
        "--laboratory", laboratory, PERCENT_PLACES, "0", "50"
    )
    if 2 * sum(recipe.laboratory_ppb.values()) > WHOLE_PPB:
        raise InputError("--laboratory: totals more than 50 mol %")
    for key, quantity in recipe.quantities.items():
        if quantity.name in recipe.laboratory_ppb:
            if key in sample_rows:
                raise InputError(f"--laboratory: {quantity.name} is in the sample's peaks too")
            quantity.use = NEVER
    with blame("--by-difference"):
        recipe.by_difference = canonical(by_difference) if by_difference else None
        if by_difference and (recipe.partial or recipe.by_difference in recipe.laboratory_ppb):
            raise InputError("cannot be of a partial analysis, or be entered too")


def _relate(
    recipe: Recipe,
    relative: Path | None,
    molar_mass: list[str] | None,
    standard_rows: dict[Key, Row],
) -> None:
    masses = options.assignments("--molar-mass", molar_mass, 3, "60", "200")
    for name in masses:
        if name not in GROUPS:
            raise InputError(f"--molar-mass: {name} is not one of {', '.join(GROUPS)}")
    columns = ("relative_to", "relative_response")
    rows = read_by_component(relative, columns, columns[1]) if relative else {}
    for quantity in recipe.quantities.values():
        quantity.molar_mass = masses.get(quantity.name)
        if row := rows.get(quantity.name):
            with blame(f"{relative}: line {row.line}"):
                name, ratio = canonical(row.cells.get(columns[0], "")), row.number(columns[1], 6)
                key = (quantity.key[0], name)
                if not ratio:
                    raise InputError("relative_response is zero")
                if key not in standard_rows or recipe.quantities[key].by_height:
                    raise InputError(f"{name} is not calibrated by area in the standard")
                quantity.relative = (name, ratio)


def _responses(recipe: Recipe, rows: dict[Key, Row], flags: Flags) -> dict[Key, Response]:
    responses: dict[Key, Response] = {}
    whole = Gas()
    for key, row in rows.items():
        with blame(f"line {row.line}"):
            gas = Gas()
            row.add_to(gas)
            whole.amounts_ppb.update(gas.amounts_ppb)
            if row.has("pressure_kpa") or row.has("barometer_kpa"):
                _reduce_pressure(gas, row, flags)
            reading = _with_scatter(row.reading, gas.total_ppb)
            responses.update(responses_from(gas, [recipe.quantities[key]], [{key: reading}]))
    if not any(row.has("pressure_kpa") for row in rows.values()):
        if not recipe.partial and not recipe.by_difference:
            check_total(whole, _IMPOSSIBLE_TOTAL_PPB)
        if _ODD_TOTAL_PPB < abs(whole.total_ppb - WHOLE_PPB) <= _IMPOSSIBLE_TOTAL_PPB:
            flags.add(
                flag.CERTIFICATE_TOTAL, f"the standard totals {percent(whole.total_ppb)} mol %"
            )
    return responses


def _reduce_pressure(gas: Gas, row: Row, flags: Flags) -> None:
    pressure_pa, barometer_pa = row.number("pressure_kpa", 3), row.number("barometer_kpa", 3)
    if not 0 < pressure_pa <= 2 * barometer_pa:
        raise InputError("pressure_kpa must be above zero and no more than twice barometer_kpa")
    partial_pa = blending.partial_pressure_pa(gas.total_ppb, pressure_pa)
    if blending.is_too_compressed(row.name, partial_pa):
        flags.add(flag.PARTIAL_PRESSURE, f"{row.name} is above the limit of GPA 2261 Table A-1")
    for amounts in (gas.amounts_ppb, gas.uncertainties_ppb):
        for name, ppb in amounts.items():
            amounts[name] = blending.at_reduced_pressure(ppb, pressure_pa, barometer_pa)


def _readings(
    recipe: Recipe, rows: dict[Key, Row], responses: dict[Key, Response], flags: Flags
) -> dict[Key, Reading]:
    readings = {key: row.reading for key, row in rows.items()}
    for quantity in recipe.used:
        size, response = quantity.size(readings.get(quantity.key)), responses.get(quantity.key)
        if response and size:
            _with_scatter(readings[quantity.key], response.amount_of(size))
        elif response and quantity.name != recipe.by_difference:
            main = 2 * response.amount_ppb > WHOLE_PPB and quantity.name == "methane"
            flags.add(
                flag.MISSING_MAIN_PEAK if main and not recipe.partial else flag.MISSING_PEAK,
                quantity.name,
            )
    return readings


def _with_scatter(reading: Reading, amount_ppb: int) -> Reading:
    """A table says nothing of its noise, so ASTM D1945's repeatability stands for it."""
    if amount_ppb:
        reading.uncertainty = min(
            1.0, d1945_repeatability_ppb(amount_ppb) / amount_ppb / _REPEATABILITY_SIGMAS
        )
    return reading
