"""Alarms, diagnoses and changes, from the logs."""

from pipegc import civil
from pipegc.diagnosis.rules import ADVICE
from pipegc.health.alarms import SUSPECTED_FAULT
from pipegc_tools.output import Report
from pipegc_tools.report.page import DOUBTFUL, Section, Table

_MOST_ROWS = 200


def within(entries: list[Report], period_s: range) -> list[Report]:
    return [entry for entry in entries if civil.parse(entry["time"]) in period_s]


def suspected_at(alarms: list[Report], time_s: int) -> list[Report]:
    """The log has only the likeliest cause, with the evidence that first raised it."""
    faults = [one for one in within(alarms, range(time_s)) if one["name"] == SUSPECTED_FAULT]
    return [_finding(one) for one in faults[-1:] if one["event"] == "raised"]


def suspected_in(alarms: list[Report]) -> list[Report]:
    raised = [x for x in alarms if x["name"] == SUSPECTED_FAULT and x["event"] == "raised"]
    return list({one["source"]: _finding(one) for one in raised}.values())


def _finding(alarm: Report) -> Report:
    evidence = [f"{alarm['cause']} ({alarm['time']})"]
    return {
        "cause": alarm["source"],
        "evidence": evidence,
        "action": ADVICE.get(alarm["source"], ""),
    }


def diagnosis_section(findings: list[Report], otherwise: str, title: str = "Diagnosis") -> Section:
    rows = [[one["cause"], "; ".join(one["evidence"]), one["action"]] for one in findings]
    table = Table(["Suspected cause", "Evidence", "What to do"], rows)
    table.tones = dict.fromkeys(range(len(rows)), DOUBTFUL)
    return Section(title, [table if rows else otherwise])


def log_section(title: str, entries: list[Report], keys: tuple[str, ...]) -> Section:
    rows = [[str(entry[key]) for key in ("time", *keys)] for entry in entries[-_MOST_ROWS:]]
    parts: list[Table | str] = [Table(["UTC", *(key.capitalize() for key in keys)], rows)]
    if len(entries) > _MOST_ROWS:
        parts.append(f"These are the last {_MOST_ROWS} of {len(entries)}; pipegc export has all.")
    return Section(title, [*parts] if rows else ["The log has none."])
