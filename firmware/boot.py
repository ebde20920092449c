"""Runs first, even when mpremote keeps main.py from running: heaters off, valves closed."""

from pipegc.hardware.board import force_safe
from pipegc.hardware.wiring import Wiring
from pipegc.storage import settings

# The accepted file is the one that the outputs were last driven by.
for name in (settings.BOARD + settings.ACCEPTED, settings.BOARD):
    wiring = settings.load(name, Wiring)[0]
    if wiring:
        force_safe(wiring)
        break
