"""How long the firmware holds the scheduler on the Unix port, while it is polled without pause.

The time that the simulated chips take to answer is left out.
"""

import json
from dataclasses import dataclass

import numpy as np

from pipegc_tools.interpreters import run_job
from pipegc_tools.station import Choices, set_up

_SCRIPT = """
import json, sys, time
from pipegc_sim import pollers, unix_port
from pipegc_sim.masters import Master
from pipegc_sim.probe import Probe
from pipegc_sim.rig import Rig
from pipegc_sim.scenario import Scenario
from pipegc_sim.waiting import Waiting

job = json.load(open(sys.argv[1]))
rig, board = Rig(Scenario(**job["scenario"])), {}
probe, master = Probe(rig, board, unix_port.load), Master(rig, pollers.constantly())
turns, state = ([], []), {"began": 0, "integrating": False, "in_turn": False, "lost": 0}
wait = Waiting.wait_io_event

def timed(waiting, wait_ms):
    if state["in_turn"] and "app" in board and board["app"].analyzer.analyses:
        turns[state["integrating"]].append(time.ticks_diff(time.ticks_us(), state["began"]))
    wait(waiting, wait_ms)
    state["in_turn"], state["began"] = not wait_ms, time.ticks_us()

def watched(channel, *arguments):
    state["integrating"] = True
    state["lost"] += channel.recorder.lost
    table = yield from state["integrate"](channel, *arguments)
    yield from unix_port.load("asyncio").sleep_ms(0)
    state["integrating"] = False
    return table

def off_the_clock(owner, name):
    mock = getattr(owner, name)
    def call(*arguments):
        began = time.ticks_us()
        found = mock(*arguments)
        state["began"] += time.ticks_us() - began
        return found
    setattr(owner, name, call)

def when_idle():
    if "integrate" not in state:
        off_the_clock(sys.modules["machine"].SPI, "_exchange")
        off_the_clock(sys.modules["machine"].ADC, "read_u16")
        channel = unix_port.load("pipegc.control.channel").Channel
        state["integrate"], channel.integrate = channel.integrate, watched
    if board["app"].analyzer.analyses > job["runs"]:
        print(json.dumps([turns, state["lost"], master.requests, master.failures]))
        raise KeyboardInterrupt

Waiting.wait_io_event = timed
unix_port.run_scripts(rig, job["scripts"], board, when_idle)
"""


@dataclass
class Turns:
    integrating_us: np.ndarray
    others_us: np.ndarray
    lost_samples: int
    requests: int
    unanswered: int


def measure(runs: int) -> Turns:
    with set_up(Choices()) as station:
        (line,) = run_job(station, ["-c", _SCRIPT], runs=runs)
    (others, integrating), *counts = json.loads(line)
    return Turns(np.array(integrating), np.array(others), *counts)
