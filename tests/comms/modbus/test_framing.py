import struct
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipegc.comms.modbus import enron
from pipegc.comms.modbus.framing import SerialFramer, TcpFramer
from support.modbus import ascii_frame, pdu_of, rtu

WORDS = st.integers(0, 65535)
PDUS = st.one_of(
    st.builds(pdu_of, st.integers(1, 6), WORDS, WORDS),
    st.builds(
        lambda function, at, data: pdu_of(function, at, 1) + bytes([len(data)]) + data,
        st.sampled_from([15, 16]),
        WORDS,
        st.binary(min_size=1, max_size=40),
    ),
    st.builds(pdu_of, st.just(8), st.just(0), WORDS),
    st.just(bytes([43, 14, 1, 0])),
)


def heard(pieces, framing="either"):
    """With a silence after every piece."""
    framer, found = SerialFramer(1, framing), []
    for piece in pieces:
        framer.feed(piece)
        found += [(request.unit, request.pdu) for request in framer.at_silence()]
    return found


def seconds(*fields):
    return int(datetime(*fields, tzinfo=UTC).timestamp())


def float_of(text):
    return struct.unpack(">f", bytes.fromhex(text))[0]


AT = seconds(2004, 12, 3, 18, 37, 7)
HOUR = [float_of(text) for text in ("43C8EEAD", "4400436B", "4287FFFF")]


@pytest.mark.parametrize(
    ("asked", "data", "answered"),
    [
        (
            "01 03 0020 0001 85C0",
            enron.event_record(0x0201, 7007, AT, 4.0, 2.5),
            "01 03 14 0201 1B5F 483366C0 47EAF800 40800000 40200000 2D08",
        ),
        (
            "01 03 0020 0001 85C0",
            enron.event_record(0x8000, 7007, AT, 2.5, 0.0),
            "01 03 14 8000 1B5F 483366C0 47EAF800 40200000 00000000 C2C8",
        ),
        (
            "01 03 02BD 000A 5451",
            enron.archive_record(seconds(2004, 12, 3, 8, 0, 0), HOUR),
            "01 03 14 47EAF800 479C4000 43C8EEAD 4400436B 4287FFFF B61E",
        ),
    ],
)
def test_the_published_enron_frames_byte_for_byte(asked, data, answered):
    framer = SerialFramer(1, "rtu")
    framer.feed(bytes.fromhex(asked))
    (request,) = framer.at_silence()
    assert request.pdu == bytes.fromhex(asked)[1:-2]
    assert request.frame(bytes([3, len(data)]) + data) == bytes.fromhex(answered)


@given(PDUS, st.sampled_from([rtu, ascii_frame]))
def test_a_request_split_at_any_byte_is_found_once(pdu, framed):
    frame = framed(pdu)
    for cut in range(1, len(frame)):
        assert heard([frame[:cut], frame[cut:]]) == [(1, pdu)]
    assert heard([bytes([byte]) for byte in frame]) == [(1, pdu)]


@given(st.lists(PDUS, min_size=1, max_size=3))
def test_a_tcp_stream_split_at_any_byte(pdus):
    stream = b"".join(struct.pack(">HHHB", 5, 0, len(pdu) + 1, 9) + pdu for pdu in pdus)
    for cut in range(len(stream)):
        framer, found = TcpFramer(), []
        for piece in (stream[:cut], stream[cut:]):
            framer.feed(piece)
            found += iter(framer.take, None)
        assert found == [(b"\0\5", 9, pdu) for pdu in pdus]


@given(st.binary(max_size=900), PDUS, st.sampled_from([rtu, ascii_frame]))
def test_a_request_is_found_after_any_junk(junk, pdu, framed):
    assert heard([junk, framed(pdu)])[-1] == (1, pdu)


@given(PDUS, st.data())
def test_no_request_with_a_flipped_bit_is_taken(pdu, data):
    frame = bytearray(rtu(pdu))
    frame[data.draw(st.integers(0, len(frame) - 1))] ^= 1 << data.draw(st.integers(0, 7))
    assert heard([bytes(frame)]) == []


@given(PDUS, st.integers(2, 247), st.sampled_from([rtu, ascii_frame]))
def test_other_units_requests_are_left_alone(pdu, unit, framed):
    assert heard([framed(pdu, unit)]) == []


def test_a_request_inside_another_devices_reply_is_not_ours():
    inner = rtu(pdu_of(3, 3001, 1))
    assert heard([rtu(bytes([3, 10]) + inner + b"\0\0", 2)]) == []


def test_a_port_set_to_one_framing_ignores_the_other():
    pdu = pdu_of(3, 3001, 1)
    assert heard([ascii_frame(pdu)], "rtu") == heard([rtu(pdu)], "ascii") == []
    assert heard([ascii_frame(pdu).lower()], "ascii") == [(1, pdu)]


def test_frames_past_the_longest_are_refused():
    assert heard([rtu(b"\x41" + bytes(252))]) == [(1, b"\x41" + bytes(252))]
    assert heard([rtu(b"\x41" + bytes(253))]) == heard([ascii_frame(b"\x41" + bytes(253))]) == []
    framer = TcpFramer()
    framer.feed(struct.pack(">HHH", 1, 0, 255))
    assert (framer.take(), framer.broken) == (None, True)
