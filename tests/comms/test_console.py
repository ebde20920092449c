import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipegc.comms.line_editor import MAX_LINE, LineEditor

COMMANDS = ["help", "status", "result", "peaks", "calibrate", "stop", "start", "reload"]


def lines_of(keys):
    editor = LineEditor()
    return [line for _, line in map(editor.feed, keys) if line is not None]


@pytest.mark.parametrize(
    ("keys", "lines"),
    [
        (b"a\rb\nc\r\nd", ["a", "b", "c"]),
        (b"stax\x7ftuz\x08s\r", ["status"]),
        (b"junk\x15help\r", ["help"]),
        (b"\x1b[Ahe\x1b[1;5Cl\x1bOPp\r", ["help"]),
        (b"\x08\x00stop\xc3\xa9\r", ["stop??"]),
    ],
)
def test_editing(keys, lines):
    assert lines_of(keys) == lines


@given(st.binary(max_size=400))
def test_no_input_makes_a_long_or_unprintable_line(keys):
    for line in lines_of(keys + b"\r"):
        assert len(line) <= MAX_LINE + 1
        assert line.isascii()
        assert line.isprintable()


def test_every_command_as_text_and_as_json(calibrated):
    bench = calibrated()
    published = bench.result()
    assert bench.ask("result")["composition"] == published["composition"]
    assert bench.ask("RESULT 1 good")["run"] == 1
    assert bench.ask("peaks")["peaks"] == published["peaks"]
    assert f"{published['composition']['methane']:.4f}" in bench.type(b"result\r")
    assert "neopentane" in bench.type(b"peaks\r")
    bench.log_in()
    helped = bench.type(b"help\r")
    for command in COMMANDS:
        assert f"\n{command}" in helped
        assert "error" not in bench.ask(command)
        shown = bench.type(f"{command}\r".encode())
        assert shown.endswith("\r\npipegc> ")
        assert max(map(len, shown.splitlines())) <= 80


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("frobnicate", "'frobnicate' is not a command"),
        ("result", "no result yet"),
        ("result 7", "a stream from 1 to 4"),
        ("peaks", "no run yet"),
        ("stop now", "stop does not take 'now'"),
        ("json stop" + " " * 200, "longer than 200"),
    ],
)
def test_refusals(power_up, command, cause):
    bench = power_up()
    assert cause in bench.ask(command)["error"]
    assert bench.ask("status")["state"] == "warming"


def test_a_terminal_that_stops_reading_does_not_disturb_the_run(calibrated):
    bench = calibrated()
    bench.rig.usb.to_board += b"status\r" * 500
    assert bench.result()["flags"] == []
    assert bench.rig.usb.to_board


def test_a_command_waits_for_a_valve_that_is_about_to_switch(power_up):
    bench = power_up()
    bench.wait_into_run(12.5)
    assert "backflush" in bench.ask("status")["valves_on"]
