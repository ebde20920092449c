"""Runs boot.py and main.py on MicroPython's Unix port, against the same plant, in virtual time.

Usage: micropython unix_port.py JOB.json, with the board's flash as the working directory.
"""

import json
import sys

from pipegc_sim import standins
from pipegc_sim.probe import Probe
from pipegc_sim.rig import Rig
from pipegc_sim.scenario import Scenario

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

STALLED = "stalled: "


def _load(name: str) -> "Any":
    __import__(name)
    return sys.modules[name]


def run_scripts(
    rig: Rig, scripts: list[str], main_globals: "dict[str, Any]", when_idle: "Callable[[], None]"
) -> None:
    """Until something raises KeyboardInterrupt."""

    def idle(wait_ms: int) -> None:
        rig.mcu.idle(1000 * max(0, wait_ms))
        when_idle()

    # The task queue orders a newly woken task by the real ticks, so stay well ahead of them.
    core = _load("asyncio.core")
    ahead_ms = core.ticks() + 3_600_000
    core.ticks = lambda: ahead_ms + rig.timeline.now_us // 1000
    core._io_queue = standins.Module(map={}, wait_io_event=idle, remove=lambda _task: None)
    sys.modules.update(standins.modules(rig.mcu, rig.usb))  # type: ignore[arg-type]
    try:
        for script in scripts:
            with open(script) as file:
                exec(file.read(), main_globals)
    except KeyboardInterrupt:
        pass


def main(job: "dict[str, Any]") -> None:
    rig = Rig(Scenario(**job["scenario"]))
    main_globals: dict[str, Any] = {}
    probe = Probe(rig, main_globals, _load)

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
