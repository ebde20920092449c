import json

import pytest

from support import examples
from support.files import write_csv
from support.signals import T, noise, peak


@pytest.fixture
def calc(pipegc, tmp_path):
    def run(standard=examples.STANDARD, sample=examples.SAMPLE, *options):
        standard_file = write_csv(tmp_path / "standard.csv", "component,mol_percent,area", standard)
        sample_file = write_csv(tmp_path / "sample.csv", "component,area", sample)
        return pipegc(
            "calc", "--method", "gpa2261", "--standard", standard_file, sample_file, *options
        )

    return run


@pytest.mark.parametrize(
    ("standard", "table"),
    [(examples.STANDARD, examples.TABLE_III), (examples.STANDARD_WITH_C6, examples.TABLE_IIIA)],
    ids=["III", "IIIA"],
)
def test_the_worked_tables(calc, standard, table):
    outcome = calc(standard, examples.SAMPLE, "--json")
    (result,) = outcome.objects
    assert (outcome.status, result["valid"], result["flags"]) == (0, True, ["far-from-standard"])
    assert list(result["composition"].values()) == pytest.approx(table[0], abs=1e-6)
    assert result["unnormalized_total"] == pytest.approx(table[1], abs=1e-6)


def test_the_reference_files(pipegc, reference_data):
    folder = reference_data / "methods"
    for example in json.loads((folder / "worked_examples.json").read_text()):
        files = folder / example["standard"], folder / example["sample"]
        (result,) = pipegc(
            "calc", "--method", example["method"], "--json", "--standard", *files
        ).objects
        assert result["composition"] == pytest.approx(example["unrounded"], abs=1e-4)


@pytest.mark.parametrize(("size", "status"), [(0.989, 1), (0.99, 0), (1.009, 0), (1.01, 1)])
def test_the_raw_total_check(calc, size, status):
    outcome = calc(examples.STANDARD, [(name, area * size) for name, area in examples.SAMPLE])
    assert outcome.status == status
    assert ("NOT VALID" in outcome.out) == ("raw-total" in outcome.out) == bool(status)


def test_a_sample_of_nothing_gives_no_numbers(calc):
    outcome = calc(examples.STANDARD, [("methane", 0)], "--json")
    assert (outcome.status, outcome.objects[0]["composition"]) == (1, {})


@pytest.mark.parametrize(
    ("extra", "clues"),
    [
        (("krypton", 5), ["sample.csv: line 12", "'krypton' is not a known component"]),
        (("CH4", 5), ["line 12", "methane is given twice"]),
        (("helium", -5), ["line 12", "negative"]),
        (("helium", "n/a"), ["line 12", "'n/a' is not a number"]),
        (("helium", ""), ["line 12", "helium has no area"]),
        (("helium", 5), ["helium has a peak", "no response"]),
    ],
)
def test_a_bad_sample(calc, extra, clues):
    assert calc(examples.STANDARD, [*examples.SAMPLE, extra]).refused(*clues)


@pytest.mark.parametrize(
    ("extra", "clue"),
    [
        (("helium", 0.1, 0), "helium is in the standard but has no peak"),
        (("helium", 9, 5), "total 108.82"),
    ],
)
def test_a_bad_standard(calc, extra, clue):
    assert calc([*examples.STANDARD, extra]).refused("standard.csv", clue)


def test_an_odd_certificate_total_is_a_warning(calc):
    result = calc([*examples.STANDARD, ("helium", 1.5, 100)], examples.SAMPLE, "--json").objects[0]
    assert (result["valid"], result["flags"][:2]) == (True, ["certificate-total", "missing-peak"])


def test_areas_in_other_units_and_columns_that_are_not_needed(pipegc, csv_file):
    standard = csv_file("Name,Mol %,Area (µV·s)", examples.STANDARD)
    rows = [(n, name, 1.5, area / 60_000, 9) for n, (name, area) in enumerate(examples.SAMPLE)]
    sample = csv_file("Peak #,Compound,RT [min],Area [mV*min],Area %", rows)
    arguments = ("calc", "--method", "gpa2261", "--json", "--standard", standard)
    (result,) = pipegc(*arguments, sample).objects
    assert result["unnormalized_total"] == pytest.approx(examples.TABLE_III[1], abs=1e-5)
    assert pipegc(*arguments, csv_file("name,area (pA*s)", examples.SAMPLE)).refused("in pas")


TIMES_S = {"N2": 20, "C1": 35, "C2": 60, "C3": 90}
CERTIFIED = {"N2": 2, "C1": 90, "C2": 6, "C3": 2}
SAMPLED = {"N2": 3, "C1": 87.5, "C2": 8, "C3": 1.5}


@pytest.fixture
def trace(csv_file):
    def save(gas, late=1.0, stray=0):
        peaks = [peak(late * TIMES_S[name], 4, 1000 * x) for name, x in gas.items()]
        signal = noise() + sum(peaks) + peak(75, 4, stray)
        return csv_file("Time (s),Intensity", zip(T.round(2), signal.round(3)))

    return save


def test_from_traces(pipegc, csv_file, trace):
    rows = [(name, x, TIMES_S[name] / 60, 1000 * x) for name, x in CERTIFIED.items()]
    table = csv_file("component,mol %,RT (min),area", rows)
    for standard in ([table], [trace(CERTIFIED), "--certificate", table]):
        arguments = ("calc", "--method", "gpa2261", "--json", "--standard", *standard)
        (result,) = pipegc(*arguments, trace(SAMPLED, late=1.02)).objects
        assert (result["valid"], result["flags"]) == (True, [])
        assert list(result["composition"].values()) == pytest.approx([3, 87.5, 8, 1.5], abs=0.02)
        (result,) = pipegc(*arguments, trace(SAMPLED, stray=500)).objects
        assert (result["valid"], result["flags"]) == (False, ["large-unknown-peak"])


def test_a_trace_whose_peaks_cannot_be_named(pipegc, csv_file, trace):
    arguments = ("calc", "--method", "gpa2261", trace(SAMPLED), "--standard", trace(CERTIFIED))
    certificate = csv_file("component,mol %", CERTIFIED.items())
    assert pipegc(*arguments).refused("needs --certificate")
    assert pipegc(*arguments, "--certificate", certificate).refused("no peak lies where nitrogen")
