"""Runs the firmware's boot.py and main.py on CPython, in virtual time."""

import builtins
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, TracebackType
from typing import Any, Self

from pipegc_sim import standins
from pipegc_sim.flash import Flash, Folder
from pipegc_sim.layout import FIRMWARE, PACKAGE
from pipegc_sim.probe import Probe
from pipegc_sim.rig import Rig
from pipegc_sim.scenario import Scenario
from pipegc_sim.scheduler import Scheduler

# Used only in ways that both interpreters share
_AS_ON_THE_BOARD = ("array", "binascii", "collections", "hashlib", "json", "math", "struct")


class Simulation:
    """A powered analyzer. Time passes only within run().

    main.py never returns, so it has a thread; that and the caller's take strict turns.
    """

    def __init__(self, scenario: Scenario, flash: Path | Flash) -> None:
        self.rig = Rig(scenario)
        self.flash = Folder(str(flash), scenario.flash_blocks) if isinstance(flash, Path) else flash
        self._scheduler = Scheduler(self.rig.mcu, self._when_idle)
        self._modules: dict[str, Any] = standins.modules(self.rig, self.flash)
        self._modules["asyncio"] = self._scheduler.module()
        self._builtins = vars(builtins) | {"__import__": self._import, "open": self.flash.open}
        self._main: dict[str, Any] = {"__builtins__": self._builtins, "__name__": "__main__"}
        self.probe = Probe(self.rig, self._main, self.load)
        self._pause: Callable[[], bool] = lambda: True
        self._boards_turn, self._callers_turn = threading.Semaphore(0), threading.Semaphore(0)
        self._interrupted = False
        self._ended = False
        self._crash: BaseException | None = None
        threading.Thread(target=self._power_up, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.interrupt()

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        end_us = self.rig.timeline.now_us + seconds * 1e6
        self._pause = lambda: self.rig.timeline.now_us >= end_us or bool(until())
        if not self._ended:
            self._boards_turn.release()
            self._callers_turn.acquire()
        if self._crash:
            crash, self._crash = self._crash, None
            raise crash

    def interrupt(self) -> None:
        """Ctrl-C at the console."""
        self._interrupted = True
        while not self._ended:
            self.run(0)

    def load(self, name: str) -> Any:
        """A module of this analyzer's own copy of the firmware."""
        if name not in self._modules:
            parent, _, leaf = name.rpartition(".")
            path = PACKAGE.joinpath(*name.split(".")[1:])
            source = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            module = self._modules[name] = ModuleType(name)
            vars(module)["__builtins__"] = self._builtins
            exec(_compiled(source), vars(module))
            if parent:
                setattr(self.load(parent), leaf, module)
        return self._modules[name]

    def _power_up(self) -> None:
        self._boards_turn.acquire()
        try:
            for script in ("boot.py", "main.py"):
                exec(_compiled(FIRMWARE / script), self._main)
        except KeyboardInterrupt:
            pass
        except Exception as error:
            self._crash = error
        self._scheduler.close()
        self._ended = True
        self._callers_turn.release()

    def _when_idle(self) -> None:
        self.probe.poll()
        if self._pause():
            self._callers_turn.release()
            self._boards_turn.acquire()
            if self._interrupted:
                self._pause = lambda: False
                raise KeyboardInterrupt

    def _import(
        self, name: str, _globals: object, _locals: object, wanted: Any, _level: int
    ) -> Any:
        if name in _AS_ON_THE_BOARD:
            return __import__(name)
        if name not in self._modules and name.partition(".")[0] != "pipegc":
            raise ImportError(f"no module named '{name}' on the simulated board")
        module = self.load(name)
        for member in wanted or ():
            if not hasattr(module, member) and name.startswith("pipegc"):
                self.load(f"{name}.{member}")
        return module


@cache
def _compiled(source: Path) -> CodeType:
    return compile(source.read_text(encoding="utf-8"), str(source), "exec")
