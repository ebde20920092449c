import json
import re
import subprocess
import sys

import pytest


def test_agreement_with_the_vendors_peak_tables(reference_data):
    scorer = reference_data.parent / "tools" / "score_traces.py"
    if not scorer.is_file():
        pytest.skip("the scorer is not beside the reference data")
    command = [sys.executable, "-m", "pipegc_tools", "integrate", "--json"]
    score = json.loads(
        subprocess.check_output(
            [sys.executable, scorer, "--traces", reference_data / "traces", "--", *command]
        )
    )
    assert score["missed"] == 0
    assert score["median_error_percent"] <= 0.3
    assert score["share_within_1_percent"] >= 0.85
    assert score["share_within_2_percent"] >= 0.95
    assert score["median_extras_per_trace"] <= 3


def test_a_real_trace_through_the_whole_firmware(reference_data, pipegc):
    trace = reference_data / "traces" / "fusion1_20210813_1607_A.csv"
    vendor = {
        p["name"]: p for p in json.loads(trace.with_suffix(".json").read_text())["vendor_peaks"]
    }
    (result,) = pipegc("sim", "--replay", trace, "--json").objects
    for name, formula in (("hydrogen", "H2"), ("carbon monoxide", "CO")):
        assert result["unnormalized"][name] == pytest.approx(
            vendor[formula]["vendor_concentration"], rel=0.01
        )
    assert not result["valid"]  # this channel sees 3 % of the gas


def test_a_real_clipped_solvent_peak(reference_data, pipegc):
    outcome = pipegc("integrate", reference_data / "traces" / "andi_varian_testmix.csv", "--json")
    assert outcome.status == 1
    assert "clipped-peak" in outcome.objects[0]["flags"]


def test_the_benchmark_agrees_with_the_outside_scorer(reference_data, pipegc):
    shown = pipegc("bench", "traces", reference_data / "traces", "--patience-s", 0).out
    assert "71 clear peaks" in shown
    assert re.search(r"pipegc +0 +0 +0.21 +88.7% +98.6%", shown)
