import numpy as np
import pytest

from pipegc.metrology.calibration import Series, disagreement, fit_through_zero
from pipegc.metrology.gas import Gas
from pipegc.metrology.precision import (
    d1945_repeatability_ppb,
    d1945_reproducibility_ppb,
    gpa2261_repeatability_ppb,
)

RUN = {"methane": 100_000, "isobutane": 10_000, "hexanes plus": 1000}


@pytest.fixture
def standard():
    gas = Gas()
    for name, ppb in (
        ("methane", 994_700_000),
        ("isobutane", 5_000_000),
        ("hexanes plus", 300_000),
    ):
        gas.add(name, ppb)
    return gas


@pytest.mark.parametrize(
    ("name", "agrees", "differs"),
    [("methane", 100_490, 100_510), ("isobutane", 10_190, 10_210), ("hexanes plus", 1390, 1410)],
    ids=["major: 0.5 %", "in GPA's range: 2 %", "outside it: 0.01 mol %"],
)
def test_agreement(standard, name, agrees, differs):
    assert disagreement(standard, [RUN, RUN | {name: agrees}]) is None
    assert name in disagreement(standard, [RUN, RUN | {name: differs}])


def test_factors_are_the_mean_of_the_runs_that_agree(standard):
    series = Series(standard, 2, 5)
    for methane in (90_000, 100_000, 100_200):
        assert not series.finished
        series.add(RUN | {"methane": methane})
    assert series.finished
    assert series.responses["methane"].amount_of(100_100) == 994_700_000


def test_a_spoilt_run_breaks_the_row(standard):
    series = Series(standard, 2, 3)
    series.add(RUN)
    series.add(RUN | {"isobutane": 0})
    assert series.finished  # one run is left, and two are needed
    assert series.responses is None
    assert "isobutane" in series.objection


def test_the_line_through_zero_is_least_squares():
    areas, amounts = [344067, 63424, 12642], [48_800_000, 9_028_000, 1_805_600]
    slope = np.linalg.lstsq(np.array(areas)[:, None], amounts)[0][0]
    assert fit_through_zero(list(zip(amounts, areas))).amount_of(10**5) == pytest.approx(
        slope * 1e5, abs=1
    )


@pytest.mark.parametrize(
    ("percent", "repeatability", "reproducibility"),
    [
        (0.095, 0.01, 0.02),
        (0.1, 0.04, 0.07),
        (4.95, 0.07, 0.10),
        (10, 0.08, 0.12),
        (90, 0.10, 0.15),
    ],
)
def test_d1945_precision(percent, repeatability, reproducibility):
    ppb = round(percent * 1e7)
    assert d1945_repeatability_ppb(ppb) == round(repeatability * 1e7)
    assert d1945_reproducibility_ppb(ppb) == round(reproducibility * 1e7)


def test_gpa_repeatability_holds_only_in_its_range():
    assert gpa2261_repeatability_ppb("methane", 800_000_000) == 1_600_000
    assert gpa2261_repeatability_ppb("methane", 900_000_000) == 1_000_000
