import json

import pytest

from pipegc_sim.plant.fragments import FRAGMENTS
from pipegc_sim.plant.gases import REFINERY
from pipegc_tools.bench.spectra import LIBRARY, spectrum_of

GASES = FRAGMENTS | LIBRARY


@pytest.fixture
def ms(pipegc, csv_file):
    def run(*options, gas=REFINERY, library=LIBRARY, masses=range(2, 101), extra=(), scale=1):
        rows = [(n, 6, mz, 6 * scale * x) for n in library for mz, x in library[n].items()]
        calibrants = csv_file("component,pressure_pa,mz,height", rows + list(extra))
        heights = spectrum_of(gas, GASES | library)
        sample = csv_file("mz,height", [(mz, scale * heights[mz]) for mz in masses])
        return pipegc("ms", "--calibrants", calibrants, *options, sample)

    return run


def only(*names):
    return {name: GASES[name] for name in names}


@pytest.mark.parametrize("scale", [1e-13, 1, 1e7])
def test_the_report(ms, scale, pipegc, csv_file):
    (report,) = ms("--json", "--pressure", 5, scale=scale).objects
    assert report["composition"] == pytest.approx(dict.fromkeys(LIBRARY, 0) | REFINERY, abs=0.001)
    assert (report["valid"], report["unnormalized_total"]) == (True, pytest.approx(100))
    assert abs(report["residuals"]["27"]) < report["residual_limits"]["27"] < scale
    gas = csv_file("component,mol_percent", REFINERY.items())
    (stated,) = pipegc("props", gas, "--standard", "iso6976", "--json").objects
    assert report["properties"]["gross_cv_volume"] == pytest.approx(stated["gross_cv_volume"])
    text = ms("--scheme", 16, scale=scale).out
    assert "scheme 16, light refinery gas; as received" in text
    assert ["methane", "34.1"] in [line.split()[:2] for line in text.splitlines()]


def test_nothing_is_reported_below_a_tenth(ms):
    (report,) = ms("--json", gas={"methane": 99.83, "hydrogen": 0.07, "propane": 0.1}).objects
    assert (report["composition"]["hydrogen"], report["reported"]["propane"]) == (0, 0.1)
    assert "0.07 % of hydrogen" in report["flag_details"]["below-floor"]


def test_the_pressure_balance(ms):
    assert [ms("--pressure", pa).status for pa in (5.04, 5.06, 4.94)] == [0, 1, 1]
    wet = {"gas": {"methane": 98, "water": 2}, "library": only("methane", "water")}
    (report,) = ms("--json", "--pressure", 5.1, **wet).objects
    assert (report["valid"], report["flags"]) == (True, ["water-present"])
    assert ms("--pressure", 5.5, **wet).status == 1


def test_composites_and_their_limits(ms):
    gas = {"propane": 80, "1-butene": 15, "isobutylene": 5}
    weights = ("--composite", "butylenes:1-butene=75", "--composite", "butenes:isobutene=25")
    (report,) = ms("--json", *weights, gas=gas, library=only(*gas)).objects
    assert report["composition"] == pytest.approx({"propane": 80, "butenes": 20})
    assert report["flags"] == []
    (report,) = ms("--json", gas={"propane": 94, "butenes": 6}).objects
    assert report["flag_details"]["composite-limit"] == "butenes are above 5 mol %"


def test_air_is_made_up_from_its_gases(ms):
    library = {n: p for n, p in LIBRARY.items() if n != "air"} | only("oxygen", "argon")
    gas = {"methane": 90, "nitrogen": 7.808, "oxygen": 2.095, "argon": 0.093}
    (report,) = ms("--json", "--scheme", 16, gas=gas, library=library).objects
    assert report["composition"]["air"] == pytest.approx(10, abs=0.02)


def test_a_gas_with_no_constants_has_no_properties(ms):
    library = only("methane") | {"Krypton": {84: 1.0, 86: 0.3}}
    (report,) = ms("--json", gas={"methane": 90, "Krypton": 10}, library=library).objects
    assert (report["valid"], report["flags"]) == (True, ["no-constants"])
    assert (report["composition"]["krypton"], "properties" in report) == (10, False)


def test_a_scheme_from_a_file_and_a_picture(ms, tmp_path):
    steps = [
        {"component": "C2", "mz": 30, "solve": "U"},
        {"component": "C1", "mz": 15, "solve": "U"},
    ]
    scheme, picture = tmp_path / "ours.json", tmp_path / "fit.svg"
    scheme.write_text(json.dumps({"format": 1, "name": "A", "steps": steps, "residual_mz": [28]}))
    gas = {"methane": 70, "ethane": 30}
    (report,) = ms("--json", "--scheme", scheme, "--plot", picture, gas=gas).objects
    assert (report["scheme"], report["composition"]) == ("A", pytest.approx(gas))
    assert "Residual / limit" in picture.read_text()


def test_repeated_runs_are_checked(ms):
    def butane(factor):
        return [("nC4", 5, mz, 5 * factor * x) for mz, x in LIBRARY["n-butane"].items()]

    assert ms(extra=butane(1.005)).status == 0
    assert ms("--json", extra=butane(1.02)).objects[0]["flags"][0] == "unstable-spectrometer"
    assert ms(extra=butane(1)[:3]).refused("the 2 runs of n-butane disagree")


@pytest.mark.parametrize(
    ("options", "choices", "clue"),
    [
        (("--scheme", 4), {}, "no calibrant for toluene"),
        (("--scheme", 8), {}, "there is no scheme 8"),
        (("--scheme", 16), {"masses": range(2, 80)}, "lacks m/z 86, which scheme 16 needs for hex"),
        (("--pressure", -5), {}, "--pressure -5: must be above zero"),
        (("--pressure", "nan"), {}, "must be above zero"),
        ((), {"extra": [("argon", -1, 40, 1)]}, "the pressure of argon must be above zero"),
        ((), {"extra": [("methane", 6, 16, 1)]}, "m/z 16 is given twice for methane"),
        ((), {"extra": [("argon", 6, 40.5, 1)]}, "not a whole mass"),
        ((), {"extra": [("argon", 6, 40, 0)]}, "argon has no peak"),
        ((), {"extra": [("\x1b[32mneon", 6, 20, 1)]}, "no control codes"),
        ((), {"gas": {}}, "the spectrum has no peak"),
        ((), {"library": LIBRARY | {"twin": LIBRARY["ethane"]}}, "cannot separate ethane, twin"),
        (
            ("--scheme", 6),
            {"library": LIBRARY | {"isobutane": LIBRARY["n-butane"]}},
            "singular set: the calibrants cannot separate n-butane at m/z 58, isobutane at m/z 43",
        ),
    ],
)
def test_refusals(ms, options, choices, clue):
    assert ms(*options, **choices).refused(clue)


@pytest.mark.parametrize("masses", [range(2, 51), range(12, 101), range(2, 20)])
def test_a_short_scan(ms, masses):
    outcome = ms("--json", masses=masses, library=only(*REFINERY))
    assert (outcome.status, "short-scan" in outcome.objects[0]["flags"]) == (1, True)
