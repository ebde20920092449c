import struct

import pytest

from support.files import site_text
from support.modbus import TCP, Tcp, pdu_of


@pytest.fixture
def bench(power_up):
    tcp = TCP | {"connections": 2, "idle_s": 400}
    bench = power_up(board="pico2w", site_text=site_text(modbus={"tcp": tcp}))
    bench.wait(10)
    return bench


def test_the_radio_is_off_until_tcp_is_set_up(power_up):
    bench = power_up(board="pico2w")
    bench.wait(30)
    assert not bench.rig.network.radio_on
    bench.change("site.modbus.tcp.ssid station", "site.modbus.tcp.password wifi-secret")
    bench.wait(5)
    assert Tcp(bench).one(9000) == 1
    shown = bench.type(b"get site\r") + bench.type(b"archive audit 12\r")
    assert "station" in shown
    assert "wifi-secret" not in shown
    bench.do("unset site.modbus.tcp")
    bench.change()
    assert not bench.rig.network.radio_on


def test_a_board_without_a_network_refuses_tcp(pipegc, tmp_path):
    (tmp_path / "site.json").write_text(site_text(modbus={"tcp": TCP}))
    assert pipegc("sim", "--site", tmp_path / "site.json").refused("the board has no network")


def test_connections_are_limited_and_idle_ones_dropped(bench):
    busy, idle, third = Tcp(bench), Tcp(bench), Tcp(bench)
    assert (idle.link.board_closed, third.link.board_closed) == (False, True)
    for _ in range(5):
        bench.wait(90)
        busy.one(3034)
        idle.link.transmit(b"\0")  # a trickle is no request
    assert (busy.link.board_closed, idle.link.board_closed) == (False, True)
    assert Tcp(bench).one(3035) == 1


def test_new_data_is_kept_for_each_master_and_over_a_reconnection(bench):
    bench.result()
    first, second = Tcp(bench, "192.0.2.1"), Tcp(bench, "192.0.2.2")
    first.ask(pdu_of(6, 3058, 0))
    assert [master.one(3058) for master in (first, second, bench.modbus)] == [0, 1, 1]
    first.link.hang_up()
    bench.wait(1)
    assert Tcp(bench, "192.0.2.1").one(3058) == 0


def test_units_and_pipelined_requests(bench):
    client, asked = Tcp(bench), pdu_of(3, 3035, 1)
    assert [client.ask(asked, unit) for unit in (0, 255, 2)] == [b"\3\2\0\1"] * 2 + [b"\x83\x0b"]
    frames = [struct.pack(">HHHB", n, 0, 6, 1) + asked for n in (1, 2)]
    replies = [struct.pack(">HHHB", n, 0, 5, 1) + b"\3\2\0\1" for n in (1, 2)]
    assert client.raw(b"".join(frames)) == b"".join(replies)


@pytest.mark.parametrize("sent", [b"GET / HTTP/1.1\r\n", struct.pack(">HHH", 1, 0, 60000)])
def test_what_is_no_modbus_ends_the_connection_at_once(bench, sent):
    client = Tcp(bench)
    assert client.raw(sent) == b""
    assert client.link.board_closed


def test_a_client_that_never_reads_is_dropped(bench):
    client = Tcp(bench)
    client.link.transmit((struct.pack(">HHHB", 1, 0, 6, 1) + pdu_of(3, 9200, 125)) * 100)
    bench.wait(2)
    assert client.link.board_closed
    assert bench.alarms() == {}


def test_a_lost_network_is_an_alarm_and_is_joined_again(bench):
    bench.rig.network.in_range = False
    bench.wait(70)
    assert list(bench.alarms()) == ["network-down"]
    bench.rig.network.in_range = True
    bench.wait(70)
    assert (bench.alarms(), Tcp(bench).one(3035)) == ({}, 1)
