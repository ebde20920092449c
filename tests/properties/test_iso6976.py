"""ISO 6976:2016 Annex D, to the printed digits."""

import csv
from decimal import Decimal

import pytest

from pipegc.metrology.components import canonical
from pipegc.properties.iso6976_table import Component
from pipegc_tools.bench.properties import examples_in, iso_misprints
from support.files import write_csv

GAS_1 = {
    "methane": (93.3212, 0.0346), "ethane": (2.5656, 0.0243), "propane": (1.5368, 0.0148),
    "nitrogen": (1.0350, 0.0195), "carbon dioxide": (1.5414, 0.0111),
}  # fmt: skip
GAS_2 = {
    "methane": (93.1819, 0.035), "ethane": (2.5618, 0.0243), "nitrogen": (1.0335, 0.0195),
    "carbon dioxide": (1.5391, 0.0111), "water": (1.6837, 0.0162),
}  # fmt: skip
GAS_3 = {
    "methane": (92.2393, 0.0348), "ethane": (2.5358, 0.0247), "propane": (1.519, 0.0149),
    "n-butane": (0.0523, 0.0018), "isobutane": (0.1512, 0.0027), "n-pentane": (0.2846, 0.0007),
    "isopentane": (0.2832, 0.0009), "neopentane": (0.1015, 0.0004), "n-hexane": (0.2865, 0.0008),
    "nitrogen": (1.023, 0.0195), "carbon dioxide": (1.5236, 0.0112),
}  # fmt: skip
SHORT = "molar_mass Z gross_cv_molar u_gross_cv_molar gross_cv_mass u_gross_cv_mass " \
    "gross_cv_volume u_gross_cv_volume"  # fmt: skip
LONG = "gross_cv_volume net_cv_volume density relative_density gross_wobbe net_wobbe"
LONG += "".join(f" u_{key}" for key in LONG.split())
EXAMPLES = {
    "D.2": (GAS_1, 15, 15, SHORT,
        "17.3884301 0.99776224 906.1799588 0.615609872 52.113961 0.024301 38.410611 0.026267"),
    "D.3": (GAS_2, 15.55, 15.55, SHORT,
        "16.9891697 0.9975690 871.443916 0.522493911 51.294085 0.025938 36.874304 0.022289"),
    "D.4.3.1": (GAS_3, 15, 15, LONG,
        "39.73351 35.86811 0.76462 0.62391 50.30318 45.40954 "
        "0.026917 0.024757 0.000586 0.000478 0.021588 0.020151"),
    "D.4.4.1": (GAS_3, 25, 0, LONG,
        "41.89360 37.85228 0.80701 0.62411 53.02930 47.91376 "
        "0.028425 0.026164 0.000619 0.000479 0.022783 0.021278"),
}  # fmt: skip


def as_printed(found, printed):
    return {
        key: str(Decimal(str(found[key])).quantize(Decimal(text))) for key, text in printed.items()
    }


@pytest.fixture
def props(pipegc, tmp_path):
    def run(gas, *options):
        rows = [(f'"{name}"', *figures) for name, figures in gas.items()]
        file = write_csv(tmp_path / "gas.csv", "component,mol_percent,uncertainty", rows)
        return pipegc("props", file, "--standard", "iso6976", "--json", *options)

    return run


@pytest.mark.parametrize("clause", EXAMPLES)
def test_annex_d(props, clause):
    gas, combustion, metering, keys, texts = EXAMPLES[clause]
    printed = dict(zip(keys.split(), texts.split(), strict=True))
    (found,) = props(gas, "--combustion", combustion, "--metering", metering).objects
    assert as_printed(found, printed) == printed


def test_annex_d_with_its_correlations(reference_data):
    file = reference_data / "properties" / "iso6976_2016_examples.json"
    examples = [example for example in examples_in(file) if example["correlation"]]
    assert [iso_misprints(example) for example in examples] == [[], []]
    examples[0]["correlation"] = None
    assert "u_gross_cv_volume" in iso_misprints(examples[0])


def test_every_constant_matches_its_source(reference_data):
    with (reference_data / "properties" / "iso6976_2016_components.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 60
    columns = ["molar_mass", *(f"n_{atom}" for atom in "CHNOS")]
    columns += [c for c in rows[0] if c.endswith("C") and c.startswith("s_")] + ["u_s"]
    columns += [column for column in rows[0] if "hc_gross" in column]
    for row in rows:
        component = Component(canonical(row["name"]))
        ours = [component.mass_mg_per_kmol / 1e6, *component.atoms]
        ours += [x / 1e5 for x in (*component.summation, component.u_summation)]
        ours += [x / 1e3 for x in (*component.gross_j_per_mol, component.u_gross_j_per_mol)]
        assert ours == pytest.approx([float(row[column]) for column in columns], abs=1e-9)


@pytest.mark.parametrize(
    ("gas", "options", "clue"),
    [
        (GAS_1, ("--combustion", 30), "no tables for 30 C"),
        (GAS_1, ("--metering", 25), "no tables for 25 C"),
        (GAS_1, ("--base-psia", 14.73), "goes with --standard gpa2172"),
        ({"n-decane": (100, 0)}, (), "holds only above 0.9"),
        ({"methane": (90, 0)}, (), "total 90"),
        ({"methane": (101, 0), "ethane": (-1, 0)}, (), "outside 0 to 100"),
        ({"methane": (99, 0), "pentanes plus": (1, 0)}, (), "pentanes plus"),
    ],
)
def test_refusals(props, gas, options, clue):
    assert props(gas, *options).refused(clue)
