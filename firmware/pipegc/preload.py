"""Imports the layers from the bottom up.

MicroPython nests each import on the C stack, which is 8 kB on the board. From the top down they
would nest more than twelve deep.
"""
# ruff: noqa: F401, I001

from pipegc.metrology import gas, standards, composition, calibration
from pipegc.properties import billing
from pipegc import result
from pipegc.chromatogram import integrator
from pipegc.hardware import wiring
from pipegc.methods import method
from pipegc import run, analyzer
from pipegc.storage import setup, logbook
from pipegc.control import instrument
