"""Keeps out of the heap the code that is not needed just now.

Flashed bytecode is copied into the heap as it is imported, and all of it would leave too little
room. So the integrator, the calculation of a result and the console's commands are imported
within functions, and released again. An object that outlives its job keeps its module's code, so
only a tuning does.
"""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

# From the bottom up, so that no import nests deep or takes long
INTEGRATOR = ("apexes", "limits", "flank", "toes", "areas", "dips", "integrator")
CALCULATION = (
    "metrology.joining",
    "metrology.composition",
    "properties.gpa2172",
    "properties.iso6976",
    "properties.billing",
    "result",
)
DIAGNOSIS = (
    "diagnosis.upsets",
    "diagnosis.forerunner",
    "diagnosis.run_signs",
    "diagnosis.gas_signs",
    "diagnosis.examination",
    "diagnosis.rules",
)
SPECTRUM = (
    "spectrum.algebra",
    "spectrum.fit",
    "spectrum.residuals",
    "health.spectrum_checks",
    "spectrum_result",
)

_resident: list[str] = []


def begin() -> None:
    """What has been imported so far stays. Without this call, all does."""
    _resident.extend(sys.modules)


def load(names: tuple[str, ...], beside: bool = False) -> "Generator[None, None, None]":
    if not beside:
        release()
    for name in names:
        yield
        __import__(("pipegc.chromatogram." if names is INTEGRATOR else "pipegc.") + name)


def only(name: str) -> "Any":
    if name not in sys.modules:
        release()
        __import__(name)
    return sys.modules[name]


def release() -> None:
    names = [n for n in sys.modules if _resident and n.startswith("pipegc.") and n not in _resident]
    for name in names:
        package, _, leaf = name.rpartition(".")
        del sys.modules[name]
        if package not in names and hasattr(sys.modules[package], leaf):
            delattr(sys.modules[package], leaf)
    gc.collect()
