"""The report of a period: each stream's means and trends, and what happened."""

from collections import Counter

from pipegc.civil import EARLIEST_S
from pipegc.errors import InputError
from pipegc.fixed import Decimal
from pipegc.health import flags as flag
from pipegc.metrology.gas import percent
from pipegc.packing import from_mask
from pipegc.storage import records
from pipegc.storage.audit import COUNTS
from pipegc.storage.averages import Sum
from pipegc.summary import TOTAL, Amounts, Summary
from pipegc_tools import auditing
from pipegc_tools.archive import Archive, MissingRecordError
from pipegc_tools.report import events, figures
from pipegc_tools.report.page import BAD, DOUBTFUL, GOOD, Page, Section, Table, when
from pipegc_tools.report.trends import trend_section


def period_page(archive: Archive, period_s: range, stream: int | None) -> Page:
    problems: list[str] = []
    every = archive.read(records.ANALYSES, Summary.unpack, problems)
    found = [one for one in every if one.time_s in period_s and stream in (None, one.stream)]
    if not found:
        held = f"from {when(every[0].time_s)} to {when(every[-1].time_s)}" if every else "none"
        raise InputError(f"there is no analysis in that period; the records hold {held}")
    if period_s.start and period_s.start < every[0].time_s and every[0].number > 1:
        problems.append(f"analyses before {when(every[0].time_s)} are no longer kept")
    alarms = events.within(archive.reports(records.ALARMS, problems), period_s)
    entries = events.within(archive.reports(records.AUDIT, problems), period_s)
    sections = [
        events.diagnosis_section(events.suspected_in(alarms), "The log has none from this period.")
    ]
    for number in sorted({one.stream for one in found}):
        sections += _stream_sections(
            archive, [one for one in found if one.stream == number], problems
        )
    sections += [
        events.log_section("Alarms", alarms, ("event", "name", "source", "cause")),
        events.log_section(
            "Changes and calibrations",
            [x for x in entries if x["what"] != COUNTS],
            ("who", "what", "old", "new"),
        ),
    ]
    valid = sum(one.valid for one in found)
    facts = {"First analysis": when(found[0].time_s), "Last analysis": when(found[-1].time_s)}
    facts |= {"Records": f"{found[0].number} to {found[-1].number}"}
    facts |= {"Calibrations in use": str(len({one.calibration for one in found}))}
    tone = GOOD if valid == len(found) else DOUBTFUL if valid else BAD
    return Page("Period report", f"{valid} of {len(found)} valid", tone, facts, sections, problems)


def _stream_sections(
    archive: Archive, analyses: list[Summary], problems: list[str]
) -> list[Section]:
    """Figures at other reference conditions are never averaged together."""
    name = archive.stream_name(analyses[-1])
    by_conditions: dict[str, list[Summary]] = {}
    conditions: dict[int, str] = {}
    for one in [one for one in analyses if one.valid]:
        if one.setup not in conditions:
            conditions[one.setup] = _conditions(archive, one, problems)
        by_conditions.setdefault(conditions[one.setup], []).append(one)
    sections = []
    for stated, valid in by_conditions.items():
        dated = [one for one in valid if one.time_s >= EARLIEST_S] or valid
        note = f"Plain means of {len(dated)} valid analyses, not weighted by flow. {stated}"
        sections.append(Section(name, [_statistics(dated), note]))
    counts = Counter(x for one in analyses for x in from_mask(one.flag_bits, flag.NUMBERED))
    rows = [[what, f"{count} of {len(analyses)}"] for what, count in counts.most_common()]
    flagged = Table(["Flag", "Analyses"], rows, range(1, 2)) if rows else "No analysis had a flag."
    return [
        *sections,
        trend_section(f"{name}: trend", analyses),
        Section(f"{name}: flags", [flagged]),
    ]


def _conditions(archive: Archive, stored: Summary, problems: list[str]) -> str:
    try:
        properties = auditing.recomputed(stored, *archive.basis(stored))[1].properties
    except MissingRecordError as error:
        problems.append(f"analysis {stored.number} {error}")
        return f"The reference conditions of setup {stored.setup} are not known."
    stated = (
        [f"Btu/ft³ by {figures.gpa_conditions(properties)}."] if "base_psia" in properties else []
    )
    stated += (
        [f"MJ/m³ by {figures.iso_conditions(properties)}."] if "combustion_c" in properties else []
    )
    return " ".join(stated)


def _statistics(valid: list[Summary]) -> Table:
    total = Sum()
    for one in valid:
        total.add(one)
    each, mean = [_figures(one) for one in valid], _figures(total.mean(valid[0].stream))
    rows = []
    for key in [key for key in mean if not key.startswith("u_")]:
        label, places, unit = figures.PROPERTIES.get(
            key, ("Raw total" if key == TOTAL else key, 4, "mol %")
        )
        values = sorted((one[key] for one in each if key in one), key=Decimal.approximate)
        rows.append([label, *(x.text(places) for x in (mean[key], values[0], values[-1])), unit])
    return Table(["", "Mean", "Least", "Most", ""], rows, range(1, 4))


def _figures(amounts: Amounts) -> dict[str, Decimal]:
    return {name: percent(ppb) for name, ppb in amounts.composition_ppb.items()} | amounts.values()
