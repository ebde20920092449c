"""The console's commands. Each makes a report, which is shown as text or as one line of JSON."""

from pipegc import __version__, jsontext
from pipegc.comms import reports, text
from pipegc.comms.line_editor import MAX_LINE
from pipegc.errors import InputError
from pipegc.fixed import Decimal, divide
from pipegc.jsontext import record
from pipegc.methods.sampling import LEVEL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pipegc.app import App
    from pipegc.comms.reports import Report

_HELP = (
    ("status", "state, oven, pressures and alarms"),
    ("result [STREAM] [good]", "the latest result, or with 'good' the last valid one"),
    ("peaks", "the latest run's peak table, in uV and seconds"),
    ("calibrate", "calibrate next"),
    ("linearity [run]", "the linearity tables; with 'run', run the levels next"),
    ("stop", "finish this run, then idle with the oven warm"),
    ("start", "analyse again; also after a heater trip or a failed task"),
    ("reload", "check method.json and certificate.json, and use them"),
    ("help", "this list"),
)


def answer(app: "App", line: str) -> list[str]:
    words = line.lower().split()
    as_json = "json" in words or "--json" in words
    words = [word for word in words if word not in ("json", "--json")]
    try:
        if len(line) > MAX_LINE:
            raise InputError(f"the line is longer than {MAX_LINE} characters")
        if not words:
            return []
        report, lines = _execute(app, words[0], words[1:])
    except InputError as error:
        report, lines = record(("error", str(error))), [f"Refused: {error}."]
    return [jsontext.dumps(report)] if as_json else lines


def _execute(app: "App", command: str, arguments: list[str]) -> "tuple[Report, list[str]]":
    if command == "result":
        return _result(app, arguments)
    if command == "linearity" and arguments in ([], ["run"]):
        return _linearity(app, bool(arguments))
    if command not in _PLAIN_COMMANDS:
        raise InputError(f"'{' '.join([command] + arguments)}' is not a command; type help")
    if arguments:
        raise InputError(f"{command} does not take '{arguments[0]}'")
    return _PLAIN_COMMANDS[command](app)


def _help(_app: "App") -> "tuple[Report, list[str]]":
    lines = [f"{usage:<24}{meaning}" for usage, meaning in _HELP]
    return record(("commands", record(*_HELP))), lines + [
        "Add 'json' to any command for one line of JSON."
    ]


def _status(app: "App") -> "tuple[Report, list[str]]":
    analyzer, now_ms = app.analyzer, app.clock.now_ms()
    run, calibrated_ms = analyzer.current, analyzer.calibration.made_ms
    sensors = app.board.pressures
    alarms = [record(*zip(("name", "source", "cause"), alarm)) for alarm in analyzer.alarms.active]
    report = record(
        ("firmware", __version__),
        ("state", analyzer.state),
        ("stopping", bool(run) and not analyzer.running and not analyzer.calibrating),
        ("stream", run.stream.number if run else None),
        ("stream_name", run.stream.name if run else None),
        ("elapsed_s", max(0, now_ms - run.injected_ms) // 1000 if run else None),
        ("method", analyzer.method.name if analyzer.method else None),
        ("uptime_s", now_ms // 1000),
        ("runs", analyzer.analyses),
        ("calibrated", bool(analyzer.calibration.responses)),
        ("calibration", analyzer.calibration.number),
        ("calibration_age_s", None if calibrated_ms is None else (now_ms - calibrated_ms) // 1000),
        ("zones", record(*[(name, _zone(app, name)) for name in app.ovens])),
        (
            "pressures_kpa",
            record(*[(n, Decimal(divide(sensors[n].read(), 10), 2)) for n in sorted(sensors)]),
        ),
        ("valves_on", app.board.solenoids.energized),
        ("alarms", alarms),
    )
    return report, text.status_lines(report)


def _zone(app: "App", name: str) -> "Report":
    oven = app.ovens[name]
    found_c = oven.temperature_c
    return record(
        ("temperature_c", None if found_c is None else Decimal(round(100 * found_c), 2)),
        ("setpoint_c", Decimal(round(100 * oven.setpoint_c), 2)),
        ("duty_percent", divide(100 * app.board.heaters[name].duty_u16, 65535)),
        ("ready", oven.ready),
    )


def _result(app: "App", arguments: list[str]) -> "tuple[Report, list[str]]":
    analyzer = app.analyzer
    good = "good" in arguments
    streams = [word for word in arguments if word != "good"]
    if streams and (len(streams) > 1 or streams[0] not in ("1", "2", "3", "4")):
        raise InputError(f"result takes a stream from 1 to 4 and 'good', not '{streams[-1]}'")
    kept = analyzer.good_by_stream if good else analyzer.latest_by_stream
    found = [analysis for stream, analysis in kept.items() if not streams or str(stream) in streams]
    if not found:
        raise InputError(f"there is no {'valid ' if good else ''}result yet")
    report = reports.analysis_report(max(found, key=lambda analysis: analysis.number))
    report["age_s"] = app.clock.now_ms() // 1000 - report["injected_uptime_s"]
    return report, text.result_lines(report) + [f"Injected {text.duration(report['age_s'])} ago."]


def _peaks(app: "App") -> "tuple[Report, list[str]]":
    if not app.analyzer.last_run:
        raise InputError("there has been no run yet")
    report = reports.run_report(app.analyzer.last_run)
    return report, [f"Latest run, of {report['stream_name']}"] + text.peak_lines(report)


def _calibrate(app: "App", with_levels: bool = False) -> "tuple[Report, list[str]]":
    if app.analyzer.state == "halted":
        raise InputError("the analyzer is halted; see status")
    if not app.analyzer.begin_calibration(app.clock.now_ms(), with_levels):
        raise InputError("there is no calibration gas in the method, or no certificate for it")
    return _done("The calibration gas is next.")


def _linearity(app: "App", run: bool) -> "tuple[Report, list[str]]":
    method, calibration = app.analyzer.method, app.analyzer.calibration
    if not method or not method.schedule or not method.schedule.of_role(LEVEL):
        raise InputError("the method has no calibration gas whose role is level")
    if run:
        return _calibrate(app, with_levels=True)
    if not calibration.linearity:
        raise InputError("the levels have not been run yet")
    report, lines = record(), []
    for key, linearity in calibration.linearity.items():
        scale = reports.microvolts(method.detectors[key[0]].gain)
        places = 0 if method.recipe.quantities[key].by_height else 6
        table = reports.linearity_report(
            linearity, method.schedule.linearity_per_mille, scale, places
        )
        table["corrected"] = key in calibration.curves
        report[key[1]] = table
        lines += text.linearity_lines(key[1], table)
        lines += ["A curve corrects it."] if table["corrected"] else []
    return report, lines


def _start(app: "App") -> "tuple[Report, list[str]]":
    if not app.analyzer.method:
        raise InputError("there is no method; see status")
    app.start()
    return _done("Started.")


def _stop(app: "App") -> "tuple[Report, list[str]]":
    app.analyzer.running = False
    app.analyzer.abandon_calibration()
    return _done("Stopping after this run." if app.analyzer.current else "Stopped.")


def _reload(app: "App") -> "tuple[Report, list[str]]":
    app.reload()
    return _done("Accepted; in use from the next run.")


def _done(message: str) -> "tuple[Report, list[str]]":
    return record(("ok", True), ("message", message)), [message]


_PLAIN_COMMANDS: "dict[str, Callable[[App], tuple[Report, list[str]]]]" = {
    "help": _help,
    "status": _status,
    "peaks": _peaks,
    "calibrate": _calibrate,
    "start": _start,
    "stop": _stop,
    "reload": _reload,
}
