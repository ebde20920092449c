import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipegc.errors import InputError
from pipegc.metrology.calibration import Response
from pipegc.metrology.components import canonical
from pipegc.metrology.composition import compose, normalize
from pipegc.properties import gpa2145
from pipegc.properties.gpa2172 import dry_properties


@given(st.dictionaries(st.text(max_size=2), st.integers(1, 10**10), min_size=1, max_size=16))
def test_normalizing_totals_exactly_and_keeps_the_ratios(amounts):
    scaled = normalize(amounts)
    assert sum(scaled.values()) == 10**9
    for name, amount in amounts.items():
        assert scaled[name] == pytest.approx(1e9 * amount / sum(amounts.values()), abs=len(amounts))


def test_hexanes_plus_in_a_sample_without_pentanes_uses_the_standards():
    responses = {"isopentane": Response(3_000_000, 1000), "n-pentane": Response(2_000_000, 1000)}
    found = compose({"hexanes plus": 500}, responses).unnormalized_ppb
    assert found["hexanes plus"] == round(500 * 2500 * 72 / 93.191)


def test_a_peak_without_a_factor_is_named():
    found = compose({"methane": 5, "hexanes plus": 5, "ethane": 0}, {"methane": Response(1, 1)})
    assert found.uncalibrated == ["hexanes plus"]


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("CH4", "methane"),
        (" c1", "methane"),
        ("i-C4", "isobutane"),
        ("Iso Butane", "isobutane"),
        ("C6+", "hexanes plus"),
        ("Hydrogen Sulfide", "hydrogen sulphide"),
        ("carbon_dioxide", "carbon dioxide"),
    ],
)
def test_spellings(spelling, name):
    assert canonical(spelling) == name


@pytest.mark.parametrize("spelling", ["", "C4", "methan", "methane|CH4"])
def test_unknown_or_ambiguous_names_are_refused(spelling):
    with pytest.raises(InputError, match="not a known component"):
        canonical(spelling)


def test_a_laboratory_report():
    """A public report, at 14.65 and 14.73 psia; between them the figures are linear enough."""
    names = ["N2", "CO2", "C1", "C2", "C3", "iC4", "nC4", "iC5", "nC5", "C6+"]
    percents = [0.5329, 1.492, 81.2148, 10.5199, 3.7674, 0.4062, 1.0768, 0.2774, 0.4122, 0.3004]
    found = dry_properties({canonical(n): round(x * 1e7) for n, x in zip(names, percents)})
    at_14_696 = 1192.7331 + (1199.2677 - 1192.7331) * 0.046 / 0.08
    assert float(str(found["gross_dry_real"])) == pytest.approx(at_14_696, abs=0.05)
    assert float(str(found["relative_density_real"])) == pytest.approx(0.70286, abs=2e-5)
    assert float(str(found["Z_dry"])) == pytest.approx(0.99675, abs=2e-5)


def test_a_component_without_constants_is_not_dropped():
    with pytest.raises(InputError, match="benzene"):
        dry_properties({"methane": 999_000_000, "benzene": 1_000_000})


def test_tables_match_their_sources(reference_data):
    with (reference_data / "properties" / "gpa2145_components.csv").open() as file:
        for row in csv.DictReader(file):
            columns = (
                ("gross_btu_per_ft3", 100),
                ("b_per_sqrt_psia", 1e5),
                ("ideal_relative_density", 1e5),
            )
            assert gpa2145.CONSTANTS[row["name"]] == tuple(
                round(float(row[c]) * k) for c, k in columns
            )
    with (reference_data / "properties" / "iso6976_2016_components.csv").open() as file:
        for row in csv.DictReader(file):
            assert canonical(row["name"]) == row["name"]
