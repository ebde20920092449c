"""Gas compositions and peak tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.metrology.components import canonical
from pipegc.metrology.gas import PERCENT_PLACES, PERCENT_PPB, Gas
from pipegc.metrology.recipe import Reading
from pipegc_tools.files import amounts, headings
from pipegc_tools.files.table import Required, Table, read_table
from pipegc_tools.files.text import Source, blame

Key = tuple[str, str]  # a column and a component

SIZE_PLACES = 12
MOST_BYTES, _MOST_ROWS = 1_000_000, 20_000
_PEAKS = ("component", "area", "height", "column", "retention_time")
_GAS = ("mol_percent", *amounts.UNCERTAINTIES)
_TOTAL = re.compile(
    r"(grand|sub|raw|unnormali[sz]ed)?(totals?|sum|summe|somme|gesamt)(mol.*|area)?"
)
_FORMULA = re.compile(r"C\d+H\d+", re.IGNORECASE)
COLUMNS = ("sieve", "polymer")  # besides the main one, which needs no name
_MAIN_COLUMNS = ("", "main", "partition", "porapak")


@dataclass
class Row:
    line: int
    cells: dict[str, str]
    units: dict[str, str] = field(default_factory=dict)  # of the table's columns

    @property
    def name(self) -> str:
        if not self.cells["component"]:
            raise InputError("the row has no component; name it, or take it out")
        return component_of(self.cells["component"])

    def has(self, column: str) -> bool:
        return bool(self.cells.get(column))

    def number(self, column: str, places: int) -> int:
        """Not negative, and times 10**places."""
        cell, owner = self.cells.get(column), self.cells.get("component", "the row")[:40]
        if not cell:
            raise InputError(f"{owner} has no {column}")
        try:
            value = Decimal.parse(cell).scaled(places)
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


@lru_cache(256)
def component_of(spelling: str) -> str:
    """Also a name with its formula, as in "Methane (CH4)"."""
    try:
        return canonical(spelling.strip(" .:*"))
    except InputError:
        for pattern in (r"(.+?)\s*[(\[](.+)[)\]]", r"(.+?),?\s+(?:[-/]\s+)?(\S+)", r"(\S+)\s+(.+)"):
            parts = re.fullmatch(pattern, spelling[:80])
            # The formula of a butane or a pentane does not say which one it is.
            telling = [
                x
                for x in (parts.groups() if parts else ())
                if _known(x) or not _FORMULA.fullmatch(x)
            ]
            names = {_known(part) for part in telling}
            if len(names) == 1 and (name := names.pop()):
                return name
        raise


def _known(spelling: str) -> str | None:
    try:
        return canonical(spelling)
    except InputError:
        return None


def read_rows(file: Path | Source, columns: Sequence[str], required: Required) -> list[Row]:
    """Without totals and footnotes, and in the units of the columns' names.

    The caller blames the file.
    """
    source = Source.load(file, MOST_BYTES) if isinstance(file, Path) else file
    source.check_size(MOST_BYTES)
    if source.part and not source.is_workbook:
        raise InputError(f"is no workbook, so it has no sheet {source.part!r}")
    has_amounts = amounts.AMOUNT in columns
    table = read_table(source, [*columns, *["unit"] * has_amounts], required)
    if len(table.lines) > _MOST_ROWS:
        raise InputError(f"has more than {_MOST_ROWS} rows")
    _drop_totals_and_notes(table)
    if amounts.AMOUNT in table.cells:
        amounts.convert(table)
    else:
        table.use_decimal_points()
    _convert_pressures(table)
    return [
        Row(line, {name: cells[row] for name, cells in table.cells.items()}, table.units)
        for row, line in enumerate(table.lines)
    ]


def _drop_totals_and_notes(table: Table) -> None:
    """After the total, or the last figure, whatever names no component is a note."""
    first, *_ = table.cells
    labels = table.cells.get("component", table.cells[first])
    figures = [
        x for n, x in table.cells.items() if x is not labels and not headings.COLUMNS[n].is_text
    ]
    rows = range(len(labels))
    totals = {row for row in rows if _TOTAL.fullmatch(headings.plain(labels[row]))}
    filled = [row for row in rows if any(re.match(r"[<+-]?[.,]?\d", x[row]) for x in figures)]
    end = min([*totals, max(filled, default=len(rows)) + 1])
    kept = [
        row
        for row in rows
        if row not in totals
        and any(cells[row] for cells in table.cells.values())
        and (row < end or _is_entry(labels[row]))
    ]
    if not kept:
        raise InputError("has a header but no rows")
    table.lines = [table.lines[row] for row in kept]
    table.cells = {name: [cells[row] for row in kept] for name, cells in table.cells.items()}


def _is_entry(label: str) -> bool:
    try:
        return bool(re.fullmatch(r"[\d.,]+", label) or component_of(label))
    except InputError:
        return False


def _convert_pressures(table: Table) -> None:
    for name in [name for name in table.cells if name.endswith("pa")]:
        heading, unit = table.headings[name], table.units[name]
        if not unit and name != "pressure_pa":
            raise InputError(f"the column {heading!r} has no unit; head it {name}")
        scale = headings.COLUMNS[name].units.get(unit, 1)
        for row, cell in enumerate(table.cells[name] if scale != 1 else []):
            with blame(f"line {table.lines[row]}"):
                table.cells[name][row] = cell and amounts.as_text(scale * amounts.exact(cell, name))


def read_gas(path: Path, tolerance_ppb: int) -> Gas:
    gas = Gas()
    with blame(path):
        for row in read_rows(path, ["component", *_GAS], [["component"], ["mol_percent"]]):
            with blame(f"line {row.line}"):
                row.add_to(gas)
        check_total(gas, tolerance_ppb)
    return gas


def check_total(gas: Gas, tolerance_ppb: int) -> None:
    try:
        gas.check_total(tolerance_ppb)
    except InputError as error:
        fractions = abs(gas.total_ppb - PERCENT_PPB) < PERCENT_PPB // 50
        hint = "; if they are fractions, head the column 'mole fraction'" if fractions else ""
        raise InputError(f"{error}{hint}") from None


def read_peaks(
    file: Path | Source, with_amounts: bool = False, with_sizes: bool = True
) -> dict[Key, Row]:
    """The caller blames the file."""
    columns = _PEAKS + (_GAS + ("pressure_kpa", "barometer_kpa") if with_amounts else ())
    required = [
        ["component"],
        *[["mol_percent"]] * with_amounts,
        *[["area", "height"]] * with_sizes,
    ]
    rows = {}
    for row in read_rows(file, columns, required):
        with blame(f"line {row.line}"):
            key = (row.column, row.name)
            if key in rows:
                raise InputError(f"{row.name} is given twice")
            rows[key] = row
            _ = with_sizes and row.reading
    return rows


def match_units(rows: dict[Key, Row], others: dict[Key, Row]) -> None:
    """Put areas and heights into the other table's units, if both state theirs."""
    for name in ("area", "height") if rows and others else ():
        ours, theirs = (next(iter(table.values())).units.get(name) for table in (rows, others))
        if not ours or not theirs or ours == theirs:
            continue
        scales = headings.COLUMNS[name].units
        kinds = {re.sub("^[munp](?=[va])|(s|ms|min).*$", "", unit) for unit in (ours, theirs)}
        if ours not in scales or theirs not in scales or len(kinds) > 1:
            raise InputError(f"its {name}s are in {ours}, and the standard's in {theirs}")
        for row in [row for row in rows.values() if row.has(name)]:
            size = amounts.exact(row.cells[name], name) * scales[ours] / scales[theirs]
            row.cells[name] = amounts.as_text(size)


def read_by_component(path: Path, columns: Sequence[str], required: str) -> dict[str, Row]:
    rows = {}
    with blame(path):
        for row in read_rows(path, ["component", *columns], [["component"], [required]]):
            with blame(f"line {row.line}"):
                if row.name in rows:
                    raise InputError(f"{row.name} is given twice")
                rows[row.name] = row
    return rows
