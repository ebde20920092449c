"""Installs or updates the firmware. Nothing in use changes until all is copied and checked."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from pipegc.errors import InputError
from pipegc.hardware.wiring import Wiring
from pipegc.methods.method import Method
from pipegc.metrology.gas import parse_certificate
from pipegc.site.options import Site
from pipegc.storage.settings import ACCEPTED, BOARD, CERTIFICATE, METHOD, SITE
from pipegc_sim import layout
from pipegc_tools.console_link import open_console
from pipegc_tools.deploy import bundle
from pipegc_tools.deploy.board_link import BLOCK_BYTES, BoardLink, Identity
from pipegc_tools.files.text import blame
from pipegc_tools.output import Report, progress

NEW, PART = "firmware.new", ".part"
OLDEST_MICROPYTHON = (1, 26)  # for hard timers
_SPARE_BLOCKS = 6
_SELF_TEST_S = 300


@dataclass
class Plan:
    module: str
    firmware: bytes
    given: dict[str, str] = field(default_factory=dict)  # settings that replace the board's
    usual: dict[str, str] = field(default_factory=dict)  # those for a board that has none


def check_board(identity: Identity, module: str) -> None:
    if identity.module != module:
        raise InputError(f"the board is a {identity.machine}, not a {module}")
    if identity.release < OLDEST_MICROPYTHON:
        found, least = [".".join(map(str, v)) for v in (identity.release, OLDEST_MICROPYTHON)]
        raise InputError(f"the board has MicroPython {found}; install {least} or later")
    if identity.bytecode != bundle.bytecode_version():
        found, ours = str(identity.bytecode), bundle.bytecode_version()
        raise InputError(f"the board runs bytecode {found}, and this mpy-cross makes {ours}")


def check_settings(texts: dict[str, str]) -> None:
    """By the code that is to run them."""
    with blame(BOARD):
        wiring = Wiring(texts[BOARD])
    with blame(METHOD):
        method = Method(texts[METHOD], wiring)
    with blame(CERTIFICATE):
        if CERTIFICATE in texts and method.schedule:
            method.check_certificate(parse_certificate(texts[CERTIFICATE]))
    with blame(SITE):
        Site(texts.get(SITE, ""), wiring)


def install(board: BoardLink, plan: Plan) -> None:
    identity, present = board.identity(), board.files()
    with blame(board.port):
        check_board(identity, plan.module)
        kept = _settings_in_use(board, present)
        texts = {name: text for name, text in plan.usual.items() if name not in kept} | plan.given
        check_settings(kept | texts)
        if (texts or "firmware.bin" in present) and _is_sealed(board, kept):
            raise InputError("the analyzer is sealed; unseal it first")
        files = {name: text.encode() for name, text in texts.items()} | {NEW: plan.firmware}
        # A board that runs already gets a changed loader only once the update has proved itself.
        files |= {name: data for name, data in _scripts().items() if name not in present}
        leftovers = [name for name in present if name.endswith(PART)]
        freed = sum(present[name] // BLOCK_BYTES for name in leftovers)
        check_room(files, identity.free_blocks + freed)
    board.remove(leftovers)
    copy(board, files, "Installing")


def update_scripts(board: BoardLink) -> None:
    copy(board, {n: data for n, data in _scripts().items() if not board.holds(n, data)}, "Loader")


def scripts_differ(board: BoardLink) -> bool:
    return not all(board.holds(name, data) for name, data in _scripts().items())


def check_room(files: dict[str, bytes], free_blocks: int) -> None:
    needed = _SPARE_BLOCKS + sum(-(-len(data) // (BLOCK_BYTES - 8)) for data in files.values())
    if needed > free_blocks:
        raise InputError(
            f"the flash is full: {4 * needed} kB are needed, {4 * free_blocks} are free"
        )


def copy(board: BoardLink, files: dict[str, bytes], title: str) -> None:
    with progress(title, sum(map(len, files.values()))) as advance:
        for name, data in files.items():
            board.write(name + PART, data, advance)
    board.rename({name + PART: name for name in files})


def await_self_test(port: str, say: Callable[[str], None]) -> Report:
    """The status, once the self-test is over. The port comes and goes as the board restarts."""
    say("Restarting, and waiting for the self-test.")
    deadline_s = time.monotonic() + _SELF_TEST_S
    while time.monotonic() < deadline_s:
        time.sleep(0.3)
        with suppress(InputError), open_console(port) as console:
            while time.monotonic() < deadline_s:
                status = console.require("status", 3)
                if status["self_test"] != "running":
                    return status
                time.sleep(0.3)
    raise InputError(f"{port}: the firmware was copied, but has not answered in {_SELF_TEST_S} s")


def _settings_in_use(board: BoardLink, present: dict[str, int]) -> dict[str, str]:
    texts = {}
    for name in (BOARD, METHOD, CERTIFICATE, SITE):
        found = [path for path in (name + ACCEPTED, name) if path in present]
        if found:
            texts[name] = board.read(found[0]).decode(errors="replace")
    return texts


def _is_sealed(board: BoardLink, kept: dict[str, str]) -> bool:
    pin = Wiring(kept[BOARD]).seal if BOARD in kept else None
    if pin is None:
        return False
    board.execute(
        f"import machine, time\np = machine.Pin({pin}, machine.Pin.IN, machine.Pin.PULL_UP)"
    )
    return bool(board.evaluate("time.sleep_ms(2) or p()"))


def _scripts() -> dict[str, bytes]:
    return {name: (layout.FIRMWARE / name).read_bytes() for name in layout.SCRIPTS}
