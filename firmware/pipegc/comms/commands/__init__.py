"""The console's commands. Each makes a report, which is shown as text or as one line of JSON."""

from pipegc import jsontext, overlays
from pipegc.comms.line_editor import MAX_LINE
from pipegc.errors import InputError
from pipegc.jsontext import record
from pipegc.storage.accounts import ROLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pipegc.app import App
    from pipegc.comms.reports import Report

    Answer = tuple[Report, list[str]]

# Each module is imported when it is first wanted. A command is its function `do_NAME`.
MODULES = {
    "running": "help status result peaks signal linearity calibrate start stop alarms ack clock",
    "archives": "archive audit files dump",
    "editing": "get set unset save discard reload",
    "service": "diagnosis tune recommission",
    "access": "login logout password",
}


class Session:
    def __init__(self, app: "App") -> None:
        self.app = app
        self.role: str | None = None
        self.drafts: dict[str, str] = {}  # edited and not yet saved, by file
        self._typed_ms = 0

    def require(self, role: str) -> str:
        """Returns who is logged in."""
        if self.role and ROLES.index(self.role) >= ROLES.index(role):
            self.app.logbook.check_room()
            return self.role
        if self.app.logbook.accounts.is_new:
            raise InputError("nobody has a password yet; type: password engineer NEW NEW")
        raise InputError(f"this needs a login; type: login {role} PASSWORD")

    def end(self) -> None:
        self.role, self.drafts = None, {}

    async def answer(self, line: str) -> list[str]:
        now_ms = self.app.clock.now_ms()
        if now_ms - self._typed_ms > self.app.setup.site.logout_ms:
            self.end()
        self._typed_ms = now_ms
        words = line.split()
        as_json = False
        for place in (-1, 0):
            if words and words[place].lower() in ("json", "--json"):
                as_json = bool(words.pop(place))
        try:
            if len(line) > MAX_LINE:
                raise InputError(f"the line is longer than {MAX_LINE} characters")
            if not words:
                return []
            report, lines = await self._execute(words[0].lower(), words[1:])
        except Exception as error:  # no command may stop the analysis
            cause = (
                str(error) if isinstance(error, InputError) else "a fault of ours: " + repr(error)
            )
            report, lines = record(("error", cause)), [f"Refused: {cause}."]
        return [jsontext.dumps(report)] if as_json else lines

    async def _execute(self, command: str, arguments: list[str]) -> "Answer":
        for name, commands in MODULES.items():
            if command in commands.split():
                module = overlays.only(f"pipegc.comms.commands.{name}")
                found: Answer = await getattr(module, "do_" + command)(self, arguments)
                return found
        raise InputError(f"'{command[:20]}' is not a command; type help")


def no_more(command: str, arguments: list[str]) -> None:
    if arguments:
        raise InputError(f"{command} does not take '{arguments[0]}'")


def done(message: str) -> "Answer":
    return record(("ok", True), ("message", message)), [message]
