import numpy as np
import pytest
from pytest import approx

from pipegc.properties import aga8
from pipegc_tools.bench.properties import aga8_differences
from pipegc_tools.bench.survey import all_gases
from support.files import write_csv

NIST_GAS = {
    "methane": 77.824, "nitrogen": 2, "carbon_dioxide": 6, "ethane": 8, "propane": 3,
    "isobutane": 0.15, "n_butane": 0.3, "isopentane": 0.05, "n_pentane": 0.165, "n_hexane": 0.215,
    "n_heptane": 0.088, "n_octane": 0.024, "n_nonane": 0.015, "n_decane": 0.009, "hydrogen": 0.4,
    "oxygen": 0.5, "carbon_monoxide": 0.2, "water": 0.01, "hydrogen_sulfide": 0.25, "helium": 0.7,
    "argon": 0.1,
}  # fmt: skip


def use_single_precision(monkeypatch):
    """With numpy 2, arithmetic between a float32 and a Python number stays float32."""
    monkeypatch.setattr(aga8, "float", np.float32, raising=False)
    for name in ("exp", "log", "sqrt", "sinh", "cosh"):
        monkeypatch.setattr(aga8, name, lambda x, name=name: getattr(np, name)(np.float32(x)))


@pytest.fixture(params=["NIST's gas", "172 real gases"])
def gases(request):
    if request.param == "NIST's gas":
        return [NIST_GAS]
    path = request.getfixturevalue("reference_data") / "properties" / "natural_gas_compositions.csv"
    found = [gas for gas in all_gases(path) if gas["methane"] >= 70]
    assert len(found) == 172
    return found


def test_against_pyaga8(gases):
    z, speed = aga8_differences(gases, float)
    assert z < 1e-9
    assert speed < 1e-8


def test_in_the_boards_precision(gases, monkeypatch):
    use_single_precision(monkeypatch)
    assert (
        type(aga8.line_properties({"methane": 1}, np.float32(300), np.float32(500))["Z"])
        is np.float32
    )
    z, speed = aga8_differences(gases, np.float32)
    assert z < 2e-5
    assert speed < 1e-4


@pytest.fixture
def props(pipegc, tmp_path):
    def run(gas, *options):
        file = write_csv(tmp_path / "gas.csv", "component,mol_percent", gas.items())
        return pipegc("props", file, "--standard", "aga8", "--json", *options)

    return run


def test_nists_example(props):
    (found,) = props(NIST_GAS, "--kelvin", 400, "--kpa", 50000).objects
    assert found["Z"] == approx(1.173801364147326, abs=1e-9)
    assert found["density_mol_per_L"] == approx(12.80792403648801, abs=1e-8)
    assert found["speed_of_sound_m_per_s"] == approx(712.6393684057903, abs=1e-6)


@pytest.mark.parametrize(
    ("gas", "options", "clue"),
    [
        (NIST_GAS, ("--kelvin", 20, "--kpa", 5000), "20.0 K is outside"),
        (NIST_GAS, ("--kelvin", "nan", "--kpa", 5000), "nan K is outside"),
        (NIST_GAS, ("--kelvin", 300, "--kpa", -1), "kPa is outside"),
        ({"CO2": 100}, ("--kelvin", 280, "--kpa", 6000), "liquid"),
        (NIST_GAS, ("--kelvin", 300), "go together"),
        (
            {"methane": 99, "benzene": 1},
            ("--kelvin", 300, "--kpa", 100),
            "no constants for benzene",
        ),
    ],
)
def test_refusals(props, gas, options, clue):
    assert props(gas, *options).refused(clue)
