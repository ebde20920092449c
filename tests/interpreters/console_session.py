"""Run by the Unix port: types at the console, kills a task, and starts again."""

import json
import sys

from pipegc_sim.rig import Rig
from pipegc_sim.scenario import Scenario
from pipegc_sim.unix_port import run_scripts

with open(sys.argv[1]) as file:
    rig = Rig(Scenario(**json.load(file)))
main_globals = {}


def technician():
    rig.usb.to_board += b"password engineer 12345678 12345678\r"
    rig.usb.to_board += b"help\rstatus\rresult\rpeaks json\rreload\rcalibrate\rstop\rstart\r"
    yield
    oven = main_globals["app"].instrument.ovens["oven"]
    oven._pid.update, update = None, oven._pid.update
    yield
    rig.usb.to_board += b"status\r"
    print("safe:", not rig.relay_closed)
    yield
    oven._pid.update = update
    rig.usb.to_board += b"start\r"
    yield
    rig.usb.to_board += b"status json\r"
    yield
    print(rig.usb.from_board.decode())
    raise KeyboardInterrupt


steps = technician()
rig.timeline.every(5_000_000, lambda: next(steps))
run_scripts(rig, [sys.argv[2]], main_globals, lambda: None)
