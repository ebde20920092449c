"""Modbus masters for a simulated analyzer, in its virtual time. The CRC is pymodbus's."""

import struct

from pymodbus.framer import FramerRTU

TCP = {"ssid": "station", "password": "wifi-secret"}


def rtu(pdu, unit=1):
    body = bytes([unit]) + pdu
    return body + FramerRTU.compute_CRC(body).to_bytes(2)


def ascii_frame(pdu, unit=1):
    body = bytes([unit]) + pdu
    return f":{body.hex()}{-sum(body) % 256:02x}\r\n".upper().encode()


def pdu_of(function, *words):
    return struct.pack(f">B{len(words)}H", function, *words)


class Client:
    def read(self, address, count, letter="H"):
        reply = self.ask(pdu_of(3, address, count))
        assert reply[:2] == bytes([3, len(reply) - 2])
        return list(struct.unpack(f">{reply[1] // struct.calcsize(letter)}{letter}", reply[2:]))

    def one(self, address):
        return self.read(address, 1)[0]

    def pair(self, address, letter="I"):
        return self.read(address, 2, letter)[0]

    def exception(self, pdu):
        reply = self.ask(pdu)
        assert (reply[0], len(reply)) == (pdu[0] | 0x80, 2)
        return reply[1]


class Rtu(Client):
    def __init__(self, bench):
        self.bench = bench

    def raw(self, data, patience_s=3):
        """All that the board sends."""
        line = self.bench.rig.line
        line.to_master = b""
        line.send(data, 4 * line.character_us)
        self.bench.wait(patience_s, lambda: line.to_master)
        self.bench.wait(0.01)
        return line.to_master

    def ask(self, pdu):
        frame = self.raw(rtu(pdu))
        assert frame == rtu(frame[1:-2])
        return frame[1:-2]


class Tcp(Client):
    def __init__(self, bench, host="192.0.2.1"):
        self.bench = bench
        self.link = bench.rig.network.connect(502, host)
        bench.wait(0.5)

    def raw(self, data):
        self.link.transmit(data)
        self.bench.wait(2, lambda: self.link.from_board)
        self.bench.wait(0.05)
        reply, self.link.from_board = self.link.from_board, b""
        return reply

    def ask(self, pdu, unit=1):
        reply = self.raw(struct.pack(">HHHB", 0xBEEF, 0, len(pdu) + 1, unit) + pdu)
        assert reply[:7] == struct.pack(">HHHB", 0xBEEF, 0, len(reply) - 6, unit)
        return reply[7:]
