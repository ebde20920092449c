"""Gas compositions and peak tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.metrology.components import canonical
from pipegc.metrology.gas import PERCENT_PLACES, Gas
from pipegc.metrology.recipe import Reading
from pipegc_tools.files.table import read_table
from pipegc_tools.files.text import blame

SIZE_PLACES = 12
_MOST_BYTES = 1_000_000
_SPELLINGS = {
    "component": ("name", "compound", "components"),
    "mol_percent": ("molepercent", "molpct", "molarpercent"),
    "uncertainty": ("uncertaintymolpercent",),
    "area": ("peakarea",),
    "height": ("peakheight", "intensity", "abundance"),
    "column": ("run",),
    "mz": ("me", "mass", "amu", "massamu"),
    "pressure_pa": ("pressure",),
}
_GAS = ("component", "mol_percent", "uncertainty")
_PEAKS = ("component", "area", "height", "column")
COLUMNS = ("sieve", "polymer")  # besides the main one, which needs no name
_MAIN_COLUMNS = ("", "main", "partition", "porapak")


@dataclass
class Row:
    line: int
    cells: dict[str, str]

    @property
    def name(self) -> str:
        return canonical(self.cells["component"])

    def has(self, column: str) -> bool:
        return bool(self.cells.get(column))

    def number(self, column: str, places: int) -> int:
        """Not negative, and times 10**places."""
        cell, owner = self.cells.get(column), self.cells.get("component", "the row")[:40]
        if not cell:
            raise InputError(f"{owner} has no {column}")
        try:
            value = Decimal.parse(cell.removesuffix("%") if "percent" in column else cell).scaled(
                places
            )
        except ValueError as error:
            raise InputError(f"{column}: {error}") from None
        if value < 0:
            raise InputError(f"the {column} of {owner} is negative")
        return value

    def optional(self, column: str, places: int) -> int | None:
        return self.number(column, places) if self.has(column) else None

    @property
    def column(self) -> str:
        name = self.cells.get("column", "").lower()
        if name not in COLUMNS + _MAIN_COLUMNS:
            raise InputError(
                f"the column '{name[:40]}' is not one of {', '.join(_MAIN_COLUMNS[1:] + COLUMNS)}"
            )
        return name if name in COLUMNS else ""

    @property
    def reading(self) -> Reading:
        area, height = self.optional("area", SIZE_PLACES), self.optional("height", SIZE_PLACES)
        if area is None and height is None:
            raise InputError(f"{self.name} has no area and no height")
        return Reading(area or 0, height or 0)

    def add_to(self, gas: Gas) -> None:
        uncertainty = self.optional("uncertainty", PERCENT_PLACES)
        gas.add(self.name, self.number("mol_percent", PERCENT_PLACES), uncertainty)


def read_rows(
    path: Path, columns: Sequence[str], required: Sequence[Sequence[str]]
) -> Iterator[Row]:
    """All but a total row. The caller blames the file."""
    table = read_table(
        path, {name: _SPELLINGS.get(name, ()) for name in columns}, required, _MOST_BYTES
    )
    for number, line in enumerate(table.lines):
        cells = {name: column[number] for name, column in table.cells.items()}
        if cells.get("component", "").lower().rstrip(":") not in ("total", "totals", "sum"):
            yield Row(line, cells)


def read_gas(path: Path, tolerance_ppb: int) -> Gas:
    gas = Gas()
    with blame(path):
        for row in read_rows(path, _GAS + _PEAKS[1:3], [["component"], ["mol_percent"]]):
            with blame(f"line {row.line}"):
                row.add_to(gas)
        gas.check_total(tolerance_ppb)
    return gas


def read_peaks(path: Path, with_amounts: bool = False) -> dict[tuple[str, str], Row]:
    """Rows by column and component."""
    columns = _PEAKS + (_GAS[1:] + ("pressure_kpa", "barometer_kpa") if with_amounts else ())
    required = [["component"], *([["mol_percent"]] if with_amounts else []), ["area", "height"]]
    rows = {}
    with blame(path):
        for row in read_rows(path, columns, required):
            with blame(f"line {row.line}"):
                key = (row.column, row.name)
                if key in rows:
                    raise InputError(f"{row.name} is given twice")
                rows[key] = row
                _ = row.reading
    return rows


def read_by_component(path: Path, columns: Sequence[str], required: str) -> dict[str, Row]:
    rows = {}
    with blame(path):
        for row in read_rows(path, ["component", *columns], [["component"], [required]]):
            with blame(f"line {row.line}"):
                if row.name in rows:
                    raise InputError(f"{row.name} is given twice")
                rows[row.name] = row
    return rows
