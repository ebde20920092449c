import pytest

from pipegc_sim.cpython import FIRMWARE, _compiled


def explode(*_):
    raise ZeroDivisionError("on purpose")


@pytest.mark.parametrize(
    ("task", "victim", "member"),
    [
        ("sequencer", lambda app: app.instrument.channels["tcd"], "drain"),
        ("oven control", lambda app: app.instrument.ovens["oven"]._pid, "update"),
        ("oven guard", lambda app: app.instrument.guards["oven"], "_check"),
        ("console", lambda app: app.analyzer, "begin_calibration"),
    ],
)
def test_a_dead_task_leaves_the_outputs_safe_and_is_named(power_up, task, victim, member):
    bench = power_up()
    bench.result()
    bench.log_in()
    bench.wait_into_run(50)
    assert not bench.is_safe()
    setattr(victim(bench.app), member, explode)
    bench.type(b"calibrate\r")
    bench.wait(1)
    assert bench.is_safe()
    bench.wait(600, lambda: not bench.is_safe())
    status = bench.ask("status")
    assert bench.is_safe()
    assert (status["state"], status["runs"]) == ("halted", 1)
    (alarm,) = status["alarms"]
    assert (alarm["name"], alarm["source"]) == ("task-failed", task)
    assert alarm["cause"] == "ZeroDivisionError: on purpose"
    assert not bench.rig.alarm_relay_in

    delattr(victim(bench.app), member)
    bench.do("start")
    assert bench.result()["flags"] == []
    assert bench.alarms() == {}


def test_ctrl_c_leaves_the_outputs_safe(power_up):
    bench = power_up()
    bench.wait_into_run(50)
    bench.simulation.interrupt()
    assert bench.is_safe()


def test_boot_py_alone_turns_off_what_a_soft_reset_left_on(power_up):
    bench = power_up()
    bench.wait_into_run(50)
    assert not bench.is_safe()
    exec(_compiled(FIRMWARE / "boot.py"), {"__builtins__": bench.simulation._builtins})
    assert bench.is_safe()


@pytest.mark.parametrize("cut_s", [7, 10, 30])
def test_a_run_cut_short_leaves_nothing_in_the_next(power_up, cut_s):
    bench = power_up()
    bench.result()
    bench.wait_into_run(cut_s)
    bench.app._on_death("test", "on purpose")
    bench.do("start")
    for _ in range(5):
        result = bench.result()
        assert not result["valid"] or result["composition"] == pytest.approx(
            result["truth"], abs=0.05
        )
