import json

import numpy as np
import pytest

from pipegc_tools.bench.agreement import agreement, by_pipegc, read_cases


def test_agreement_with_the_vendors_peak_tables(reference_data):
    found = agreement("", read_cases(reference_data / "traces"), by_pipegc)
    errors = np.array(found.errors_percent)
    assert (len(errors), np.isinf(errors).sum()) == (71, 0)
    assert np.median(errors) <= 0.3
    assert np.mean(errors <= 1) >= 0.85
    assert np.mean(errors <= 2) >= 0.95
    assert np.median(found.extras) <= 3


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
