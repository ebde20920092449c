"""Runs boot.py and main.py on MicroPython's Unix port, against the same plant, in virtual time.

Usage: micropython unix_port.py JOB.json, with the board's flash as the working directory.
"""

import json
import sys

from pipegc_sim import standins
from pipegc_sim.flash import Folder
from pipegc_sim.probe import Probe
from pipegc_sim.rig import Rig
from pipegc_sim.scenario import Scenario
from pipegc_sim.waiting import Waiting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

STALLED = "stalled: "


def load(name: str) -> "Any":
    return __import__(name, None, None, ["__name__"])


def run_scripts(
    rig: Rig, scripts: list[str], main_globals: "dict[str, Any]", when_idle: "Callable[[], None]"
) -> None:
    """Until something raises KeyboardInterrupt."""
    core, asyncio = load("asyncio.core"), load("asyncio")
    waiting = Waiting(rig.mcu, lambda task, key: core._task_queue.push(task, key), when_idle)

    def queue_read(stream: object) -> None:
        waiting.map.append((stream, core.cur_task))
        core.cur_task.data = waiting  # where cancel() looks

    def create_task(job: object) -> object:
        task = core.Task(job, core.__dict__)
        core._task_queue.push(task, waiting.key(waiting.ticks(), 0))
        return task

    core.ticks, core.ticks_add, core.ticks_diff = waiting.ticks, waiting.key, waiting.until
    core.create_task = asyncio.create_task = create_task
    core._io_queue = standins.Module(
        map=True, queue_read=queue_read, wait_io_event=waiting.wait_io_event
    )
    flash = Folder(".", rig.scenario.flash_blocks)
    sys.modules.update(standins.modules(rig, flash))  # type: ignore[arg-type]
    load("builtins").open, real_open = flash.open, open
    try:
        for script in scripts:
            with real_open(script) as file:
                exec(file.read(), main_globals)
    except KeyboardInterrupt:
        pass


def main(job: "dict[str, Any]") -> None:
    rig = Rig(Scenario(**job["scenario"]))
    main_globals: dict[str, Any] = {}
    probe = Probe(rig, main_globals, load)

    def report() -> None:
        probe.poll()
        if probe.results:
            print(probe.results.pop())
            job["runs"] -= 1
        if probe.stalled:
            print(STALLED + probe.stalled)
        if probe.stalled or not job["runs"]:
            raise KeyboardInterrupt

    run_scripts(rig, job["scripts"], main_globals, report)


if __name__ == "__main__":
    with open(sys.argv[1]) as job_file:
        main(json.load(job_file))
