"""Gas compositions and peak-area tables."""

from collections.abc import Iterator
from pathlib import Path

from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.metrology.components import canonical
from pipegc.metrology.gas import PERCENT_PLACES, Gas
from pipegc_tools.files.table import Table, read_table
from pipegc_tools.files.text import blame

_MOST_BYTES = 1_000_000
_AREA_PLACES = 12
_COLUMNS = {
    "component": ("name", "compound", "components"),
    "mol_percent": ("molepercent", "molpct", "molarpercent"),
    "uncertainty": ("uncertaintymolpercent",),
    "area": ("peakarea",),
    "height": ("peakheight",),
}


def read_gas(path: Path, tolerance_ppb: int) -> Gas:
    with blame(path):
        gas = _gas(read_table(path, _COLUMNS, [["component"], ["mol_percent"]], _MOST_BYTES))
        gas.check_total(tolerance_ppb)
        return gas


def read_standard(path: Path, tolerance_ppb: int) -> tuple[Gas, dict[str, int]]:
    """A calibration gas with the areas that it gave."""
    with blame(path):
        table = read_table(path, _COLUMNS, [["component"], ["mol_percent"], ["area"]], _MOST_BYTES)
        gas = _gas(table)
        gas.check_total(tolerance_ppb)
        return gas, _areas(table)


def read_areas(path: Path) -> dict[str, int]:
    with blame(path):
        return _areas(read_table(path, _COLUMNS, [["component"], ["area"]], _MOST_BYTES))


def _gas(table: Table) -> Gas:
    gas = Gas()
    for line, row in _rows(table):
        with blame(f"line {line}"):
            stated = row.get("uncertainty")
            uncertainty = _number(row, "uncertainty", PERCENT_PLACES) if stated else None
            gas.add(row["component"], _number(row, "mol_percent", PERCENT_PLACES), uncertainty)
    return gas


def _areas(table: Table) -> dict[str, int]:
    areas = {}
    for line, row in _rows(table):
        with blame(f"line {line}"):
            name, area = canonical(row["component"]), _number(row, "area", _AREA_PLACES)
            if name in areas:
                raise InputError(f"{name} is given twice")
            if area < 0:
                raise InputError(f"the area of {name} is negative")
            areas[name] = area
    return areas


def _rows(table: Table) -> Iterator[tuple[int, dict[str, str]]]:
    for number, line in enumerate(table.lines):
        row = {name: cells[number] for name, cells in table.cells.items()}
        if row["component"].lower().rstrip(":") not in ("total", "totals", "sum"):
            yield line, row


def _number(row: dict[str, str], column: str, places: int) -> int:
    cell = row[column]
    if not cell:
        raise InputError(f"{row['component'][:40]} has no {column}")
    try:
        percentage = column in ("mol_percent", "uncertainty")
        return Decimal.parse(cell.removesuffix("%") if percentage else cell).scaled(places)
    except ValueError as error:
        raise InputError(f"{column}: {error}") from None
