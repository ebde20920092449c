"""A test for each fault that has been reported against another Modbus server."""

import random

import pytest
from pymodbus.pdu import DecodePDU

from pipegc_sim.masters import Master
from pipegc_sim.pollers import constantly
from support.files import site_text
from support.modbus import pdu_of, rtu

STREAM = rtu(pdu_of(3, 3034, 1))
ONE = rtu(b"\x03\x02\x00\x01")
CLEAR = rtu(pdu_of(6, 3058, 0))


@pytest.mark.parametrize("frame", [b"\0" + STREAM, STREAM + b"\0", b"\xff" + STREAM + b"\xff"])
def test_a_stray_byte_at_turnaround(analysed, frame):
    assert analysed.modbus.raw(frame) == ONE


@pytest.mark.parametrize("echoes", [True, False])
def test_it_does_not_answer_its_own_echo_but_does_a_repeated_write(analysed, echoes, monkeypatch):
    monkeypatch.setattr(analysed.rig.line, "echoes", echoes)
    for _ in range(3):
        assert analysed.modbus.raw(CLEAR) == CLEAR
    analysed.wait(2)
    assert analysed.rig.line.to_master == CLEAR


def test_coil_bits_are_in_the_order_that_pymodbus_reads(analysed):
    analysed.modbus.raw(CLEAR)
    reply = analysed.modbus.ask(pdu_of(1, 1001, 9))
    decoded = DecodePDU(is_server=False).decode(reply)
    stop, clock_set = 1, 8
    assert [n for n, bit in enumerate(decoded.bits) if bit] == [stop, clock_set]
    assert reply == b"\x01\x02\x02\x01"


def test_it_uses_no_uart_method_beyond_the_portable_ones(power_up):
    bench, used = power_up(), set()
    bench.wait(5)
    bus = bench.app.board.rs485
    uart = bus._uart

    class Watched:
        def __getattr__(self, name):
            used.add(name)
            return getattr(uart, name)

    bus._uart = Watched()
    assert bench.modbus.one(3034) == 0
    assert used == {"any", "read", "write", "txdone"}


@pytest.mark.parametrize("baud", [1200, 115200])
def test_the_longest_replies_are_whole_at_any_baud_rate_and_across_the_tick_wrap(power_up, baud):
    bench = power_up(site_text=site_text(modbus={"serial": {"baud": baud}}))
    bench.wait(87)
    before = bench.rig.mcu.ticks_ms()
    while bench.rig.timeline.now_s < 93:
        assert len(bench.modbus.read(9200, 125)) == 125
    assert bench.rig.mcu.ticks_ms() < before
    assert bench.rig.line.collisions == 0


def test_any_part_of_a_block_can_be_read_alone(analysed):
    modbus = analysed.modbus
    for first, count, letter in ((3001, 35, "H"), (7000, 62, "f"), (9220, 30, "H")):
        whole = modbus.read(first, count, letter)
        assert [modbus.read(first + n, 1, letter)[0] for n in range(count)] == whole
        assert modbus.read(first + 3, 8, letter) == whole[3:11]


def test_other_slaves_on_the_line_answering_or_silent(analysed):
    line, draw = analysed.rig.line, random.Random(1)
    for _ in range(40):
        line.send(rtu(pdu_of(3, 1, 20), 2), 4000)
        if draw.random() < 0.5:
            line.send(rtu(b"\x03\x28" + draw.randbytes(40), 2), 4000)
        assert analysed.modbus.raw(STREAM) == ONE
    assert line.collisions == 0


def test_short_packets_and_endless_junk(analysed):
    for size in range(1, 8):
        assert analysed.modbus.raw(STREAM[:size], 0.1) == b""
        assert analysed.modbus.raw(rtu(STREAM[1:-2][: size % 5]), 0.1) == b""
    analysed.rig.line.send(random.Random(2).randbytes(20_000))
    analysed.wait(25)
    assert analysed.modbus.raw(STREAM) == ONE
    assert analysed.alarms() == {}


def test_a_broadcast_is_obeyed_and_not_answered(calibrated):
    bench = calibrated()
    bench.result()
    assert bench.modbus.one(3058) == 1
    for pdu in (pdu_of(3, 3001, 1), pdu_of(6, 1, 1), b"\x41", pdu_of(8, 0, 1)):
        assert bench.modbus.raw(rtu(pdu, 0), 0.5) == b""
    joined = rtu(pdu_of(6, 3058, 0), 0) + rtu(pdu_of(3, 3058, 1))
    assert bench.modbus.raw(joined) == rtu(b"\x03\x02\x00\x00")


def test_a_request_in_two_pieces(analysed):
    for cut in range(1, 8):
        assert analysed.modbus.raw(STREAM[:cut], 0.3) == b""
        assert analysed.modbus.raw(STREAM[cut:]) == ONE


def test_constant_polling_loses_no_sample_and_no_reply(calibrated):
    bench = calibrated()
    bench.result()
    master = Master(bench.rig, constantly())
    assert [bench.result()["flags"] for _ in range(3)] == [[], [], []]
    assert (master.failures, bench.rig.line.collisions) == (0, 0)
    assert master.requests > 3000
