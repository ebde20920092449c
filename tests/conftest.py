import itertools
import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings

from pipegc_sim.simulation import Simulation
from pipegc_tools import cli
from pipegc_tools.station import Choices, set_up
from support.bench import Bench, Outcome
from support.files import write_csv

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PIPEGC_REFERENCE_DATA", default))
    if not folder.is_dir():
        pytest.skip("the reference data is absent; set PIPEGC_REFERENCE_DATA")
    return folder


@pytest.fixture
def power_up():
    """Makes simulated analyzers, and switches them off afterwards."""
    with ExitStack() as stack:

        def make(flash=None, **choices):
            """`flash` makes another flash from the station, in place of its folder."""
            station = stack.enter_context(set_up(Choices(**choices)))
            simulation = Simulation(station.scenario, flash(station) if flash else station.flash)
            return Bench(station, stack.enter_context(simulation))

        yield make


@pytest.fixture
def pipegc(capsys):
    def run(*arguments):
        status = cli.run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def csv_file(tmp_path):
    """Saves lines, or rows of cells, under a header."""
    numbers = itertools.count()

    def save(header, rows):
        cells = [row.split(",") if isinstance(row, str) else row for row in rows]
        return write_csv(tmp_path / f"table{next(numbers)}.csv", header, cells)

    return save
