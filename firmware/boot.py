"""Runs first, even when mpremote keeps main.py from running: heaters off, valves closed."""

import loader

loader.make_safe()
loader.hold_off_watchdog()
