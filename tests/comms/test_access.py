import json

import pytest

from support.bench import PASSWORD
from support.files import method_text

CHANGES = ["stop", "calibrate", "ack", "reload", "set site.name X", "save", "clock 2027-01-01"]


@pytest.fixture
def bench(power_up, tmp_path):
    bench = power_up(state=tmp_path)
    bench.wait(20)
    return bench


def audit(bench, count):
    entries = bench.ask(f"archive audit {count}")["audit"]
    return [(entry["who"], entry["what"], entry["old"], entry["new"]) for entry in entries]


def test_there_is_no_default_password_and_no_change_without_one(bench):
    for command in [*CHANGES, "audit key", "password operator 12345678 12345678"]:
        assert "nobody has a password" in bench.ask(command)["error"]
    assert "no password yet" in bench.ask("login engineer engineer")["error"]
    for command in ("status", "alarms", "archive", "get method.cycle_s", "clock", "audit", "files"):
        assert "error" not in bench.ask(command)


def test_an_operator_operates_and_an_engineer_configures(bench):
    bench.do("password operator Operator-1 Operator-1")
    bench.ask("logout")
    assert "needs a login" in bench.ask("password engineer 12345678 12345678")["error"]
    assert bench.ask("login operator Operator-1")["ok"]
    assert ["error" not in bench.ask(command) for command in CHANGES] == [True] * 3 + [False] * 4
    assert "login engineer" in bench.ask("password engineer 12345678 12345678")["error"]
    assert ("operator", "command", "warming", "stop") in audit(bench, 3)
    bench.wait(16 * 60)
    assert "needs a login" in bench.ask("start")["error"]


def test_passwords_are_neither_echoed_nor_stored_nor_handed_out(bench, tmp_path):
    shown = bench.type(f"password engineer {PASSWORD} {PASSWORD}\r".encode())
    shown += bench.type(f"password operator {PASSWORD} {PASSWORD}\r".encode())
    shown += bench.type(f"json LOGIN engineer {PASSWORD}\r".encode())
    assert (PASSWORD in shown, '"ok": true' in shown) == (False, True)
    bench.wait(3)
    assert not any(PASSWORD.encode() in p.read_bytes() for p in (tmp_path / "records").iterdir())
    (path,) = (tmp_path / "records").glob("accounts-*")
    hashes = json.loads(path.read_bytes()[5:-8])["hashes"]
    assert hashes["operator"][2] != hashes["engineer"][2]
    for name in (path.name, "key-00000001", "../site.json"):
        assert "no record file" in bench.ask(f"dump {name} 0")["error"]


def test_five_failures_lock_everyone_out_even_over_a_restart(bench, power_up, tmp_path):
    bench.log_in()
    for _ in range(5):
        assert bench.ask(f"login engineer {PASSWORD.lower()}") == {"error": "wrong password"}
    assert "locked out" in bench.log_in()["error"]
    assert "locked out" in audit(bench, 1)[0][3]
    again = power_up(state=tmp_path)
    again.wait(14 * 60)
    assert "locked out" in again.log_in()["error"]
    again.wait(70)
    assert again.log_in()["ok"]


def test_damaged_passwords_open_nothing(bench, power_up, tmp_path):
    bench.log_in()
    bench.wait(3)
    (path,) = (tmp_path / "records").glob("accounts-*")
    path.write_bytes(path.read_bytes()[:-1])
    again = power_up(state=tmp_path)
    again.wait(5)
    assert "needs a login" in again.ask("password engineer 12345678 12345678")["error"]
    assert "damaged" in again.ask(f"login engineer {PASSWORD}")["error"]


def test_edits_wait_for_save_and_are_logged_with_who_old_and_new(bench, power_up, tmp_path):
    gas = "certificate.gases.calibration_gas.mol_percent"
    assert "cannot be saved" in bench.do(f"set {gas}.carbon_dioxide 2")["message"]
    assert "total 101" in bench.do("save")["error"]
    assert bench.app.analyzer.certificate["calibration_gas"].total_ppb == 10**9
    bench.change(f"{gas}.methane 88.57")
    assert sorted(audit(bench, 2)) == [
        ("engineer", f"{gas}.carbon dioxide", "1", "2"),
        ("engineer", f"{gas}.methane", "89.57", "88.57"),
    ]
    again = power_up(state=tmp_path)
    again.wait(5)
    assert again.ask(f"get {gas}.methane") == {f"{gas}.methane": 88.57}


def test_a_file_changed_over_usb_is_logged_at_the_next_start(bench, power_up, tmp_path):
    (tmp_path / "method.json").write_text(method_text(cycle_s=300))
    again = power_up(state=tmp_path)
    again.wait(5)
    assert audit(again, 1) == [("usb", "method.cycle_s", "240", "300")]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("set board.name x", "a place begins with one of"),
        ("set site", "type: set PLACE VALUE"),
        ("set method.streams[3].name x", "there is no '3'"),
        ("set method.cycle_s.x 1", "there is no 'x'"),
        ("set site.limits [{", "not JSON"),
        ("set site.a.b.c.d.e.f.g [[[[1]]]]", "nested more than 8"),
        ("unset site.name", "there is no 'name'"),
        ("get method.nothing", "has no 'nothing'"),
        ("save", "there are no edits"),
        ("password engineer short short", "8 characters"),
        ("password engineer 12345678 12345679", "differ"),
        ("archive analyses 99", "pipegc export"),
        ("clock 2026-02-30", "not a date"),
        ("clock 2001-01-01", "from 2020"),
    ],
)
def test_refusals(bench, command, cause):
    assert cause in bench.do(command)["error"]


def test_the_seal_blocks_what_is_metrological_for_everyone(bench):
    assert bench.do("set method.cycle_s 300")["ok"]
    bench.rig.sealed = True
    assert "sealed" in bench.do("save")["error"]
    bench.do("discard")
    for command in (
        "set method.cycle_s 300",
        "unset modbus.format",
        "set certificate.note x",
        "set modbus.codes.methane 1",
        "set site.time.contract_hour 6",
        "set site.analog_output.at_4_ma 0",
        "clock 2027-01-01",
    ):
        assert "sealed" in bench.do(command)["error"]
    assert ("switch", "seal", "not sealed", "sealed") in audit(bench, 1)
    assert "cannot be saved" in bench.do("unset site.format")["message"]
    bench.do("discard")
    bench.change("site.modbus.serial.baud 19200")
    assert bench.do("clock 2026-01-01T00:01:30")["time"][:18] == "2026-01-01T00:01:3"


@pytest.mark.parametrize("name", ["method.json", "board.json"])
def test_a_file_changed_under_the_seal_is_not_used(bench, power_up, tmp_path, name):
    document = json.loads((tmp_path / name).read_text()) | {"name": "changed"}
    document.pop("seal", None)
    again = power_up(state=tmp_path, sealed=True)
    (tmp_path / name).write_text(json.dumps(document))
    again.wait(5)
    assert "sealed" in again.alarms()["settings-refused"]
    assert (again.app.analyzer.method.name, again.app.board.wiring.name) == ("gpa2261", "pico2")


def test_a_change_during_a_run_is_not_made_unless_it_is_logged(bench):
    bench.wait_into_run(10)
    assert bench.do("clock 2026-03-01")["time"][:10] == "2026-03-01"
    refusals = [bench.do(command).get("error") for command in ("stop", "start") * 10]
    assert (refusals[0], "too many changes" in refusals[-1]) == (None, True)
    bench.rig.cut_power(1)
    bench.wait(20)
    assert bench.ask("clock")["time"][:10] == "2026-01-01"
    assert bench.ask("audit")["problems"] == []
