"""The worked examples and calculations of ASTM D1945-03."""

import pytest
from pytest import approx

# Table X2.1: mol % and height in the standard; height and area in the sample; the result
X2_1 = [
    ("helium", 0.50, 41.1, 12.6, "", 0.15),
    ("hydrogen", 0.74, 90.2, 1.5, "", 0.01),
    ("oxygen", 0.27, 35.5, 2.1, "", 0.02),
    ("nitrogen", 4.89, 77.8, 75.6, "", 4.75),
    ("methane", 70.27, 76.4, 90.4, "", 83.07),
    ("ethane", 9.07, 96.5, 79.0, "", 7.42),
    ("carbon dioxide", 0.98, 57.5, 21.2, "", 0.36),
    ("propane", 6.65, 55.2, 20.6, "", 2.48),
    ("isobutane", 2.88, 73.2, 11.0, "", 0.43),
    ("n-butane", 2.87, 60.3, 15.0, "", 0.71),
    ("neopentane", 0.59, 10.4, 0.1, "", 0.01),
    ("isopentane", 0.87, 96.0, 24.0, 96.0, 0.22),
    ("n-pentane", 0.86, 86.8, 20.5, 86.8, 0.20),
    ("hexanes plus", None, None, "", 92.1, 0.17),
]
TABLE_2 = (
    [51, 56, 61, 66, 71, 76, 81, 85],
    [223119392, 242610272, 261785320, 280494912, 299145504, 317987328, 336489056, 351120721],
    [2.2858, 2.3082, 2.3302, 2.3530, 2.3734, 2.3900, 2.4072, 2.4208],
    [-0.98, -0.95, -0.98, -0.87, -0.70, -0.72, -0.57],
)
TABLE_3 = (
    [1, 5, 10, 15, 20, 25, 30, 35],
    [5879836, 29137066, 57452364, 84953192, 111491232, 137268784, 162852288, 187232496],
    [1.7007, 1.7160, 1.7406, 1.7657, 1.7939, 1.8212, 1.8422, 1.8693],  # the third is misprinted
    [-0.90, -1.43, -1.44, -1.60, -1.53, -1.15, -1.48],  # the first is printed as -0.89
)
X1_2 = ["N2,5.08,2685885", "C1,82.15,36642384", "C2,8.75,6328524", "C3,4.02,3552767"]


@pytest.fixture
def calc(pipegc, csv_file):
    def run(standard, sample, *options, more="", size="area"):
        files = csv_file(f"component,mol_percent,{size}{more}", standard), sample
        if isinstance(sample, list):
            files = files[0], csv_file(f"component,{size}", sample)
        return pipegc("calc", "--method", "d1945", "--json", *options, "--standard", *files)

    return run


def test_table_x2_1(calc, csv_file):
    sample = csv_file("component,height,area", [(row[0], *row[3:5]) for row in X2_1])
    (result,) = calc([row[:3] for row in X2_1[:-1]], sample, size="height").objects
    assert result["composition"] == approx({row[0]: row[5] for row in X2_1}, abs=0.005)
    assert result["unnormalized_total"] == approx(100.087041, abs=1e-6)
    assert result["valid"]
    assert "101.44" in result["flag_details"]["certificate-total"]
    assert "neopentane" in result["flag_details"]["out-of-range"]
    assert result["acid_gas_free"]["methane"] == approx(83.074393 / (1 - 0.00361008), abs=1e-5)


@pytest.mark.parametrize("table", [TABLE_2, TABLE_3], ids=["2", "3"])
def test_linearity_tables(pipegc, csv_file, table):
    amounts, areas, factors, steps = table
    outcome = pipegc("linearity", csv_file("mol_percent,area", zip(amounts, areas)), "--json")
    levels = outcome.objects[0]["levels"]
    assert [1e7 * level["factor"] for level in levels] == approx(factors, abs=5.1e-5)
    assert [level["step_percent"] for level in levels[1:]] == approx(steps, abs=0.0051)
    assert (outcome.status, outcome.objects[0]["linear"]) == (1, False)


def test_table_x1_1(pipegc, csv_file):
    areas = [984515, 900410, 758917, 611488, 466037, 314649, 159303]
    rows = [("iC4", 1, kpa, area) for kpa, area in zip([100, 90, 75, 60, 45, 30, 15], areas)]
    file = csv_file("component,mol_percent,pressure_kpa,area", rows)
    (found,) = pipegc("linearity", file, "--barometer-kpa", 100, "--json").objects
    assert found["slope"] == approx(9.9594e-7, abs=5e-12)


def test_table_x1_2(calc, csv_file):
    """Of its printed factors, only carbon dioxide's follows from its own figures."""
    ratios = csv_file(
        "component,relative_to,relative_response", ["CO2,C2,1.11607", "nC4,C3,0.6931"]
    )
    sample = [f"{name},1e6" for name in ("N2", "C1", "C2", "C3", "CO2", "nC4")]
    found = calc(X1_2, sample, "--relative", ratios).objects[0]["unnormalized"]
    factors = [1.8914, 2.2419, 1.3826, 1.1315, 1.5431, 0.6931 * 1.1315]
    assert list(found.values()) == approx(factors, abs=5.1e-5)


def test_air_and_pure_gases_at_reduced_pressure(calc):
    standard = ["N2,78.1,400,10,100", "O2,21.9,100,10,100", "C1,100,500,50,100"]
    outcome = calc(standard, ["N2,200", "O2,10", "C1,959"], more=",pressure_kpa,barometer_kpa")
    wanted = {"nitrogen": 3.905, "oxygen": 0.219, "methane": 95.9}
    assert outcome.objects[0]["unnormalized"] == approx(wanted, abs=1e-7)


@pytest.mark.parametrize(("area", "far"), [(49, True), (51, False), (199, False), (201, True)])
def test_the_standard_is_within_half_to_twice(calc, area, far):
    (result,) = calc(["C1,99,9900", "C2,1,100"], [("C1", 10_000 - area), ("C2", area)]).objects
    assert result["flags"] == ["far-from-standard"] * far


def test_propane_and_heavier_alone(calc):
    (result,) = calc(["C3,2,100", "nC4,1,60"], ["C3,110", "nC4,45"], "--partial").objects
    assert result["composition"] == approx({"propane": 2.2, "n-butane": 0.75})
    assert result["valid"]
    assert "properties" not in result


def test_methane_by_difference_with_laboratory_figures(calc):
    options = ("--by-difference", "methane", "--laboratory", "H2S=0.5")
    (result,) = calc(["C2,5,100"], ["C2,120"], *options).objects
    assert result["composition"] == {"ethane": 6, "methane": 93.5, "hydrogen sulphide": 0.5}
    assert "by-difference" in result["flags"]


def test_a_laboratory_figure_keeps_its_value(calc):
    options = ("--laboratory", "water=1")
    (result,) = calc(["C1,95,950", "C2,5,50"], ["C1,945", "C2,50"], *options).objects
    wanted = {"methane": 94.5 * 99 / 99.5, "ethane": 5 * 99 / 99.5, "water": 1}
    assert result["composition"] == approx(wanted)
    assert result["unnormalized_total"] == 100.5


def test_a_balance_that_its_own_peak_denies(calc):
    (result,) = calc(["C1,95,950", "C2,5,50"], ["C1,80", "C2,20"], "--by-difference", "C1").objects
    assert not result["valid"]
    assert result["flag_details"]["inconsistent"] == "the peak of methane says 8.0 %"


def test_no_methane_is_not_valid_by_difference(calc):
    (result,) = calc(
        ["C1,95,950", "C2,5,50"], ["C3,0", "N2,0", "C2,0"], "--by-difference", "N2"
    ).objects
    assert "missing-main-peak" in result["flags"]


def test_pentanes_and_heavier_as_one_peak(calc):
    standard, sample = ["C1,99,990", "iC5,0.5,60", "nC5,0.5,40"], ["C1,990", "C5+,110"]
    (result,) = calc(standard, sample, "--molar-mass", "C5+=79.162").objects
    assert result["unnormalized"]["pentanes plus"] == approx(1.1 * 72 / 79.162)
    assert result["valid"]
    halfway = (4008.7 + 4755.9) / 2
    wanted = (99 * 1010 + 1.00048 * halfway) / 100.00048
    assert result["properties"]["gross_dry_ideal"] == approx(wanted, abs=0.01)
    assert calc(standard, sample).refused("give its --molar-mass")


@pytest.mark.parametrize(
    ("rows", "clue"),
    [
        (["C6+,,92"], "needs an area"),
        (["C6+,92,", "C7+,20,"], "counted twice"),
        (["C5+,92,", "iC5,20,"], "counted twice"),
    ],
)
def test_a_group_is_neither_dropped_nor_doubled(calc, csv_file, rows, clue):
    sample = csv_file("component,area,height", ["C1,990,", *rows])
    assert calc(["C1,99,990", "iC5,1,60"], sample).refused(clue)


@pytest.mark.parametrize(
    ("row", "clue"), [("C6+,C3,0", "is zero"), ("C6+,nC4,1", "not calibrated")]
)
def test_a_relative_response_that_cannot_be_used(calc, csv_file, row, clue):
    ratios = csv_file("component,relative_to,relative_response", [row])
    assert calc(X1_2, ["C1,1e6", "C6+,5"], "--relative", ratios).refused(clue)


def test_blend_limits(pipegc, csv_file):
    file = csv_file("component,mol_percent", ["methane,99", "n-pentane,1"])
    (found,) = pipegc("blend-limit", file, "--kpa", 50, "--json").objects
    assert (found["limited_by"], found["max_kpa"]) == ("n-pentane", 10_800)
    assert found["partial_kpa"] == {"methane": 49.5, "n-pentane": 0.5}
    assert pipegc("blend-limit", file, "--kpa", 10_801).status == 1


def test_a_blend_by_weight(pipegc, csv_file):
    file = csv_file("component,mass_g", [("methane", 9 * 16.04246), ("ethane", 30.06904)])
    assert pipegc("blend", file, "--json").objects[0]["composition"] == approx(
        {"methane": 90, "ethane": 10}
    )


def test_heavy_ends(pipegc, csv_file):
    file = csv_file("component,area", ["hexanes,172", "heptanes plus,98", "octanes plus,120"])
    (found,) = pipegc("heavy-ends", file, "--json").objects
    assert list(found["composition"].values()) == [50, 25, 25]
    assert found["molar_mass"] == 97.5


def test_oxygen_in_diluted_air(pipegc):
    (found,) = pipegc("diluted-air", 3, "--json").objects
    assert found == {"oxygen": 0.804, "oxygen_and_argon": 0.84}


@pytest.mark.parametrize(
    ("command", "header", "rows", "clue"),
    [
        ("linearity", "mol_percent,area", ["5,100"], "two levels or more"),
        ("linearity", "mol_percent,area", ["5,100", "6,0"], "none of them zero"),
        ("blend", "component,mass_g", ["methane,0"], "every mass_g is zero"),
        ("blend", "component,mass_g", ["methane,1", "C1,1"], "given twice"),
        ("heavy-ends", "component,area", ["benzene,-1"], "negative"),
        ("blend-limit", "component,mol_percent", ["C1,99", "benzene,1"], "no vapour pressure"),
    ],
)
def test_refusals(pipegc, csv_file, command, header, rows, clue):
    assert pipegc(command, csv_file(header, rows)).refused(clue)
