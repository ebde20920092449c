"""What a person or a poller can tell the analyzer to do. Each is entered in the audit log."""

from pipegc import civil
from pipegc.errors import InputError
from pipegc.storage.audit import COMMAND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipegc.app import App

COMMANDS = ("start", "stop", "calibrate", "acknowledge")
_SEALED_STEP_S = 120


def command(app: "App", who: str, name: str) -> str:
    """One of COMMANDS, "linearity" or "recommission". Returns what to tell a person."""
    analyzer = app.analyzer
    was_running, was_calibrating = analyzer.running, analyzer.calibrating
    about = analyzer.state
    if name == "acknowledge":
        waiting = analyzer.alarms.acknowledge()
        about = ", ".join([f"{alarm.name} {alarm.source}" for alarm in waiting])
        message, done = f"Acknowledged: {about or 'there was nothing new'}.", bool(waiting)
    elif name == "start":
        if not analyzer.method:
            raise InputError("there is no method; see status")
        message, done = "Started.", app.start()
    elif name == "stop":
        analyzer.running = False
        analyzer.abandon_calibration()
        if analyzer.tuning and analyzer.tuning.is_running:
            analyzer.tuning = None
        message = "Stopping after this run." if analyzer.current else "Stopped."
        done = was_running or was_calibrating
    else:
        if analyzer.state == "halted":
            raise InputError("the analyzer is halted; see status")
        if name == "recommission":
            analyzer.forget_commissioning()
        if not analyzer.begin_calibration(app.clock.now_ms(), name == "linearity"):
            raise InputError("there is no calibration gas in the method, or no certificate for it")
        message, done = "The calibration gas is next.", not was_calibrating or name != "calibrate"
    if done:  # a PLC may write the same coil on every scan
        app.logbook.log(who, COMMAND, about, name)
    return message


def set_clock(app: "App", who: str, time_s: int) -> None:
    calendar, before_s = app.calendar, app.calendar.now_s()
    if app.board.sealed and calendar.is_set and abs(time_s - before_s) > _SEALED_STEP_S:
        raise InputError(
            f"the analyzer is sealed, so its clock may move {_SEALED_STEP_S} s at most"
        )
    if abs(time_s - before_s) > 1 or not calendar.is_sound:
        calendar.set(time_s)
        app.logbook.log(who, "clock", civil.to_text(before_s), civil.to_text(time_s))
