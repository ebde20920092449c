"""Reports as tables and sentences, for an 80-column terminal."""

from pipegc.fixed import Decimal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipegc.comms.reports import Report

# key, label, places shown, unit
_PROPERTIES = (
    ("gross_dry_real", "Gross heating value, dry", 2, "Btu/ft3 at 14.696 psia and 60 F"),
    ("relative_density_real", "Relative density", 5, ""),
    ("Z_dry", "Compressibility", 5, ""),
)


def result_lines(report: "Report") -> list[str]:
    verdict = "valid" if report["valid"] else "NOT VALID"
    lines = [f"Result: {verdict}"]
    if "run" in report:
        lines = [f"Run {report['run']}, {report['stream_name']}: {verdict}"]
    lines += flag_lines(report)
    if report["composition"]:
        lines.append(f"{'Component':<26}{'mol %':>10}{'raw':>10}")
        for name, amount in report["composition"].items():
            lines.append(
                f"{name:<26}{amount.text(4):>10}{report['unnormalized'][name].text(4):>10}"
            )
        lines.append(f"{'Raw total':<36}{report['unnormalized_total'].text(4):>10}")
    properties = report.get("properties", {})
    for key, label, places, unit in _PROPERTIES:
        if key in properties:
            lines.append(f"{label:<26}{properties[key].text(places):>10} {unit}".rstrip())
    return lines


def flag_lines(report: "Report") -> list[str]:
    return [f"  {name}: {detail}" for name, detail in report["flag_details"].items()]


def peak_lines(report: "Report") -> list[str]:
    """Areas are in the signal's unit times seconds."""
    if not report["peaks"]:
        return ["No peaks."]
    row = "{:<16}{:>8}{:>13}{:>12}{:>8}{:>7}  {}"
    lines = [row.format("Peak", "time s", "area", "height", "width s", "resol.", "").rstrip()]
    for number, peak in enumerate(report["peaks"]):
        cells = (
            peak.get("name", str(number + 1)) or "unknown",
            peak["rt_s"].text(2),
            _significant(peak["area"]),
            _significant(peak["height"]),
            peak["width_s"].text(2),
            peak["resolution"].text(2) if peak["resolution"] else "",
            " ".join(peak["marks"]),
        )
        lines.append(row.format(*cells).rstrip())
    return lines


def status_lines(report: "Report") -> list[str]:
    state = report["state"]
    if report["elapsed_s"] is not None:
        state += f" {report['stream_name']}, {report['elapsed_s']} s into the run"
    if report["stopping"]:
        state += "; stops after this run"
    age_s = report["calibration_age_s"]
    calibration = "from the method" if report["calibrated"] else "none"
    if age_s is not None:
        calibration = f"number {report['calibration']}, {duration(age_s)} old"
    rows = [
        ("State", state),
        ("Method", report["method"] or "none"),
        ("Calibration", calibration),
        ("Results", f"{report['runs']} in {duration(report['uptime_s'])}"),
    ]
    for name, zone in report["zones"].items():
        found = zone["temperature_c"].text(2) + " C" if zone["temperature_c"] else "no reading"
        ready = "ready" if zone["ready"] else "not ready"
        rows.append(
            (name, f"{found}, set {zone['setpoint_c']} C, heater {zone['duty_percent']} %, {ready}")
        )
    rows += [(name, kpa.text(1) + " kPa") for name, kpa in report["pressures_kpa"].items()]
    rows.append(("Valves on", ", ".join(report["valves_on"]) or "none"))
    alarms = [f"{a['name']}, {a['source']}: {a['cause']}" for a in report["alarms"]]
    rows += [("ALARM", alarm) for alarm in alarms] or [("Alarms", "none")]
    return [f"{label[0].upper() + label[1:]:<13}{value}" for label, value in rows]


def _significant(value: Decimal) -> str:
    """At least six digits, whatever the signal's unit."""
    whole_digits = len(str(abs(value.digits))) - value.places
    return value.text(max(0, min(6 - whole_digits, value.places, 9)))


def duration(seconds: int) -> str:
    return f"{seconds // 3600} h {seconds // 60 % 60} min"
