"""Whatever stops the analyzer leaves it safe and says why, and what is transient mends."""

import pytest

from pipegc_sim.faults import FAULTS
from pipegc_tools.bench.soak import soak


def explode(*_):
    raise ZeroDivisionError("on purpose")


@pytest.fixture
def bench(calibrated):
    """50 s into its second run."""
    bench = calibrated(flush_s=1000)
    bench.result()
    bench.wait_into_run(50)
    assert not bench.is_safe()
    assert bench.rig.alarm_relay_in
    return bench


def assert_resumes(bench):
    """With the same calibration, and no trace of the run that was cut."""
    result = bench.result()
    assert (result["flags"], result["calibration"], result["record"]) == ([], 1, 2)
    assert result["composition"] == pytest.approx(result["truth"], abs=0.05)
    bench.wait(2)
    assert bench.rig.alarm_relay_in


@pytest.mark.parametrize(
    ("task", "victim", "member"),
    [
        ("sequencer", lambda app: app.instrument.channels["tcd"], "drain"),
        ("oven control", lambda app: app.instrument.ovens["oven"]._pid, "update"),
        ("oven guard", lambda app: app.instrument.guards["oven"], "_check"),
        ("main loop", lambda app: app, "_watch"),
    ],
)
def test_a_dead_task(bench, task, victim, member):
    setattr(victim(bench.app), member, explode)
    bench.wait(2)
    assert bench.is_safe()
    bench.wait(240, lambda: not bench.is_safe())
    assert (bench.is_safe(), bench.rig.alarm_relay_in) == (True, False)
    (alarm,) = bench.ask("alarms")["alarms"]
    assert (alarm["name"], alarm["source"]) == ("task-failed", task)
    assert alarm["cause"] == "ZeroDivisionError: on purpose"
    assert_resumes(bench)
    assert bench.alarms() == {"restarted": f"{task} failed: ZeroDivisionError: on purpose"}


def test_a_failure_that_comes_back_waits_twice_as_long_each_time(power_up):
    bench, halts_s = power_up(), []
    for _ in range(3):
        bench.wait(30)
        bench.app.halt("test", "on purpose")
        began_s, resets = bench.rig.timeline.now_s, bench.rig.mcu.resets
        bench.wait(9999, lambda before=resets: bench.rig.mcu.resets > before)
        halts_s.append(bench.rig.timeline.now_s - began_s)
    assert halts_s == pytest.approx([300, 600, 1200], abs=5)


def test_ctrl_c(bench):
    bench.simulation.interrupt()
    bench.wait(500)
    assert (bench.is_safe(), bench.rig.alarm_relay_in) == (True, False)
    assert_resumes(bench)
    assert (bench.alarms(), bench.ask("status")["restart"][:17]) == ({}, "stopped by Ctrl-C")


def test_a_hang(bench):
    FAULTS["hang"](bench.rig)
    bench.wait(2.5)
    assert not bench.rig.relay_closed
    bench.wait(3)
    assert not bench.rig.alarm_relay_in
    bench.wait(9, lambda: not bench.rig.chain.outputs)
    assert not bench.rig.chain.outputs
    assert_resumes(bench)
    assert bench.alarms() == {"restarted": "the watchdog: the firmware hung"}


def test_a_task_that_never_comes_round_again(bench):
    sleep_ms = bench.simulation.load("asyncio").sleep_ms
    bench.app.instrument.guards["oven"]._check = lambda: None
    bench.simulation.load("pipegc.control.guard").asyncio = type(
        "Stuck", (), {"sleep_ms": staticmethod(lambda _: sleep_ms(10**8))}
    )
    assert_resumes(bench)
    assert bench.alarms() == {"restarted": "oven guard stopped responding"}


def test_a_power_cut(bench):
    bench.rig.cut_power(5)
    assert_resumes(bench)
    restarts = [e["old"] for e in bench.ask("archive audit 12")["audit"] if e["what"] == "restart"]
    assert (restarts, bench.alarms()) == (["power-up"] * 3, {})  # the first was to calibrate


def test_a_loss_of_carrier(bench):
    FAULTS["carrier-lost"](bench.rig)
    bench.wait(8)
    assert (bench.is_safe(), bench.rig.alarm_relay_in) == (True, False)
    bench.wait(1200, lambda: not bench.is_safe())
    assert (bench.is_safe(), list(bench.alarms())) == (True, ["carrier-lost", "suspected-fault"])
    bench.plant.carrier_supply = 1.0
    assert_resumes(bench)


def mend(rig):
    rig.plant.oven.forced_drive = rig.rtd.forced_ohm = None
    rig.adc.powered = True


@pytest.mark.parametrize(
    ("fault", "alarm", "cause", "heat"),
    [
        ("heater-dead", "heater-tripped", "a dead heater", False),
        ("rtd-open", "heater-tripped", "the RTD is open", False),
        ("rtd-short", "heater-tripped", "the RTD is shorted", False),
        ("adc-dead", "detector-fault", "it lost power", True),
    ],
)
def test_a_hardware_fault_that_goes_away(bench, fault, alarm, cause, heat):
    FAULTS[fault](bench.rig)
    assert not bench.result()["valid"]
    bench.wait(0 if heat else 200)
    assert cause in bench.alarms()[alarm]
    bench.wait(1)
    assert (bench.is_safe(), bench.rig.relay_closed, bench.rig.alarm_relay_in) == (
        not heat,
        heat,
        False,
    )
    mend(bench.rig)
    valid = next(result for result in iter(bench.result, None) if result["valid"])
    assert valid["composition"] == pytest.approx(valid["truth"], abs=0.05)
    assert bench.alarms() == {}


def test_a_stuck_heater_stays_cut_over_a_restart_until_a_person_starts_it(bench):
    FAULTS["heater-stuck-on"](bench.rig)
    bench.wait(600)
    mend(bench.rig)
    bench.rig.cut_power(5)
    bench.wait(3000, lambda: bench.rig.relay_closed)
    assert (bench.is_safe(), bench.rig.alarm_relay_in) == (True, False)
    assert "heater-tripped" in bench.alarms()
    bench.do("start")
    bench.wait(5)
    assert bench.rig.relay_closed


def test_boot_py_alone_turns_off_what_a_soft_reset_left_on(bench):
    bench.simulation.interpreter.execute("boot.py")
    assert (bench.is_safe(), bench.rig.alarm_relay_in) == (True, False)


@pytest.mark.parametrize("cut_s", [7, 10, 30])
def test_a_run_cut_short_leaves_nothing_in_the_next(calibrated, cut_s):
    bench = calibrated(flush_s=1000)
    bench.result()
    bench.wait_into_run(cut_s)
    bench.app.halt("test", "on purpose")
    bench.do("start")
    for _ in range(5):
        result = bench.result()
        assert result["valid"]
        assert result["composition"] == pytest.approx(result["truth"], abs=0.05)


def test_a_short_soak():
    found = soak(0.15, 5, "cpython", 1, lambda _: None)
    assert found.failures == []
    assert (len(found.cuts), len(found.results) > 20) == (5, True)
