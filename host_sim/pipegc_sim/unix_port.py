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
    from typing import Any

STALLED = "stalled: "


def _load(name: str) -> "Any":
    __import__(name)
    return sys.modules[name]


def main(job: "dict[str, Any]") -> None:
    rig = Rig(Scenario(**job["scenario"]))
    main_globals: dict[str, Any] = {}
    probe = Probe(rig, main_globals, _load)
    runs_left = [job["runs"]]

    def idle(wait_ms: int) -> None:
        rig.mcu.idle(1000 * max(0, wait_ms))
        probe.poll()
        if probe.results:
            print(probe.results.pop())
            runs_left[0] -= 1
        if probe.stalled:
            print(STALLED + probe.stalled)
        if probe.stalled or not runs_left[0]:
            raise KeyboardInterrupt

    # The task queue orders a newly woken task by the real ticks, so stay well ahead of them.
    core = _load("asyncio.core")
    ahead_ms = core.ticks() + 3_600_000
    core.ticks = lambda: ahead_ms + rig.timeline.now_us // 1000
    core._io_queue = standins.Module(map={}, wait_io_event=idle)
    sys.modules.update(standins.modules(rig.mcu, rig.usb))  # type: ignore[arg-type]
    try:
        for script in job["scripts"]:
            with open(script) as file:
                exec(file.read(), main_globals)
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    with open(sys.argv[1]) as job_file:
        main(json.load(job_file))
