import json

import pytest

from pipegc_sim.plant.gases import STANDARD
from support.files import method_text


def test_a_refused_method_changes_nothing(calibrated):
    bench = calibrated()
    bench.result()
    (bench.station.flash / "method.json").write_text(method_text(cycle_s=1))
    assert bench.do("reload") == {"error": "method.json: cycle_s: 1 is outside 10 to 7200"}
    assert "cycle_s" in bench.alarms()["settings-refused"]
    assert (bench.result()["valid"], bench.ask("status")["calibration"]) == (True, 1)


@pytest.mark.parametrize("name", ["method.json", "board.json", "certificate.json"])
def test_a_file_refused_at_boot_falls_back_to_the_last_accepted(power_up, tmp_path, name):
    power_up(state=tmp_path, method_text=method_text(name="ours")).wait(5)
    (tmp_path / name).write_text('{"format": 1, "broken')
    bench = power_up(state=tmp_path)
    result = bench.result()
    assert result["method"] == "ours"
    assert result["flags"] == (["certificate-refused"] if name == "certificate.json" else [])
    assert "no closing quote" in bench.alarms()["settings-refused"]


def test_with_no_method_at_all_it_stays_safe_and_can_be_mended(power_up):
    bench = power_up()
    (bench.station.flash / "method.json").unlink()
    bench.wait(60)
    assert bench.is_safe()
    assert bench.ask("status")["state"] == "halted"
    assert "error" in bench.do("start")
    (bench.station.flash / "method.json").write_text(method_text())
    bench.do("reload")
    assert bench.result()["valid"]
    assert bench.alarms() == {}


def test_a_new_method_waits_for_the_run_to_end_and_recalibrates(calibrated):
    bench = calibrated()
    bench.result()
    bench.wait_into_run(20)
    writes = len(bench.rig.mcu.flash_writes_us)
    (bench.station.flash / "method.json").write_text(
        method_text(name="new", detectors__tcd__gain=16)
    )
    assert bench.do("reload")["ok"]
    bench.wait(300, lambda: not bench.rig.mcu.on_falling)
    assert len(bench.rig.mcu.flash_writes_us) == writes
    first = bench.result()
    assert (first["valid"], first["method"]) == (True, "gpa2261")
    second = bench.result()
    assert (second["valid"], second["method"], second["calibration"]) == (True, "new", 2)


def test_a_new_certificate_recalibrates(calibrated):
    bench = calibrated()
    bench.result()
    cylinder = STANDARD | {"ethane": 6.0, "methane": 88.57}
    bench.plant.sample_system.gases["calibration_gas"] = cylinder
    (bench.station.flash / "certificate.json").write_text(
        json.dumps({"format": 1, "gases": {"calibration_gas": {"mol_percent": cylinder}}})
    )
    bench.do("reload")
    result = [bench.result() for _ in range(2)][1]
    assert result["calibration"] == 2
    assert result["composition"] == pytest.approx(result["truth"], abs=0.05)


def test_an_unchanged_boot_writes_only_its_audit_entry(power_up, tmp_path):
    power_up(state=tmp_path).wait(10)
    again = power_up(state=tmp_path)
    again.wait(10)
    assert len(again.rig.mcu.flash_writes_us) == 1
    assert again.ask("archive audit 2")["audit"][0]["what"] == "restart"


@pytest.mark.parametrize("edit", [{}, {"note": "edited", "calibration__at_start": False}])
def test_a_reload_does_not_cancel_a_calibration(calibrated, edit):
    bench = calibrated()
    bench.result()
    bench.wait_into_run(20)
    if edit:
        (bench.station.flash / "method.json").write_text(method_text(**edit))
    bench.do("reload")
    bench.do("calibrate")
    assert [bench.result()["calibration"] for _ in range(2)] == [1, 2]
