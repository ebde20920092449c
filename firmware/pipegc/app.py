"""Wires the tasks together, and decides what happens when one of them dies."""

import asyncio

from pipegc.analyzer import Analyzer
from pipegc.comms.console import Console
from pipegc.control.channel import Channel
from pipegc.control.clock import Clock
from pipegc.control.guard import Guard
from pipegc.control.oven import Oven
from pipegc.control.sequencer import Sequencer
from pipegc.control.supervisor import Supervisor
from pipegc.errors import InputError
from pipegc.hardware.board import Board
from pipegc.hardware.usb_serial import UsbSerial
from pipegc.hardware.wiring import Wiring
from pipegc.health.alarms import HEATER_TRIPPED, SETTINGS_REFUSED, TASK_FAILED
from pipegc.jsontext import record
from pipegc.methods.method import Method
from pipegc.storage import settings
from pipegc.storage.site import Site

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CONSOLE = "console"
_POLL_MS = 500
_OVERHEAT_C = 30


class App:
    def __init__(self) -> None:
        wiring, self._board_text, refusal = settings.load(settings.BOARD, Wiring)
        if not wiring:
            raise InputError(f"{settings.BOARD}: {refusal}")
        self.board = Board(wiring)
        self.channels: dict[str, Channel] = {}
        self.clock = Clock()
        self.analyzer = Analyzer()
        self.analyzer.alarms.set(SETTINGS_REFUSED, settings.BOARD, refusal)
        self.ovens: dict[str, Oven] = {}
        self._guards: dict[str, Guard] = {}
        self._sequencer: Sequencer | None = None
        self._control = Supervisor(self._on_death)
        self._comms = Supervisor(self._on_death)
        self._site = Site(wiring)
        self._report_refusals(self._site)
        self._pending: Site | None = self._site
        self._restart_due = True
        self._halted = False
        self._console_alive = False

    def run(self) -> None:
        try:
            asyncio.run(self._main())
        finally:  # Ctrl-C too
            self.board.make_safe()

    def start(self) -> None:
        """Analyse again, whether stopped by a person, a guard or the death of a task."""
        self.analyzer.running = True
        for guard in self._guards.values():
            guard.reset()
        if self._halted:
            self._halted = False
            self.analyzer.alarms.clear(TASK_FAILED)
            self._restart_due = True

    def reload(self) -> None:
        """Check the settings files now, and take them into use between runs."""
        site = Site(self.board.wiring, self._site)
        self._report_refusals(site)
        for name, refusal in site.refusals.items():
            if refusal:
                raise InputError(f"{name}: {refusal}")
        self._pending = site
        if not self._sequencer:
            self._restart_due = True

    async def _main(self) -> None:
        self._store(lambda: settings.accept(settings.BOARD, self._board_text))
        while True:
            self.clock.now_ms()
            if not self._console_alive:
                self._console_alive = True
                self._comms.start(_CONSOLE, Console(UsbSerial(), self).run)
            if self._restart_due:
                self._restart_due = False
                await self._restart_control()
            await asyncio.sleep_ms(_POLL_MS)

    async def _restart_control(self) -> None:
        self._control.cancel_all()
        await asyncio.sleep_ms(1)  # lets their `finally` clauses run
        self.board.make_safe()
        self.analyzer.current = None  # a run that was cut short is never published
        if self._pending and not self._halted:
            self._adopt(self._pending)
        sequencer = self._sequencer
        if self._halted or not sequencer:
            self.analyzer.state = "halted"
            return
        for name, oven in self.ovens.items():
            self._control.start(f"{name} control", oven.run)
            self._control.start(f"{name} guard", self._guards[name].run)
        self._control.start("sequencer", lambda: sequencer.run(self._between_runs))

    def _between_runs(self) -> bool:
        if self._pending and self._pending.method is self._site.method:
            self._adopt(self._pending)
        elif self._pending:
            self._restart_due = True
        return not self._restart_due

    def _adopt(self, site: Site) -> None:
        self._site, self._pending = site, None
        self._store(site.accept)
        if site.method:
            if site.method is not self.analyzer.method:
                self._build_control(site.method)
            self.analyzer.adopt(site.method, site.certificate, self.clock.now_ms())

    def _build_control(self, method: Method) -> None:
        board, alarms = self.board, self.analyzer.alarms
        tripped = [source for name, source, _ in alarms.active if name == HEATER_TRIPPED]
        for name in method.detectors:
            self.channels[name] = self.channels.get(name) or Channel(board.converters[name])
        self.ovens = record()
        for name, zone in method.zones.items():
            self.ovens[name] = Oven(name, zone, board, self.clock)
            limits_c = (
                zone.hottest_c,
                min(zone.hottest_c + _OVERHEAT_C, board.wiring.zones[name].max_c),
            )
            self._guards[name] = Guard(
                name, limits_c, board.thermometers[name], board.heaters[name], alarms
            )
            self._guards[name].tripped = name in tripped  # only `start` clears a trip
        self._sequencer = Sequencer(
            method, self.analyzer, board, self.channels, self.ovens, self.clock
        )

    def _store(self, write: "Callable[[], None]") -> None:
        """A flash that cannot be written is no reason to stop analysing."""
        cause = None
        try:
            write()
        except OSError as error:
            cause = f"the accepted settings could not be kept: {error}"
        self.analyzer.alarms.set(SETTINGS_REFUSED, "flash", cause)

    def _report_refusals(self, site: Site) -> None:
        for name, refusal in site.refusals.items():
            self.analyzer.alarms.set(SETTINGS_REFUSED, name, refusal)

    def _on_death(self, task: str, cause: str) -> None:
        self.board.make_safe()
        self._control.cancel_all()
        self._halted = True
        self._restart_due = True
        self._console_alive = self._console_alive and task != _CONSOLE
        self.analyzer.alarms.set(TASK_FAILED, task, cause)
