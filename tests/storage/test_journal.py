import os

from hypothesis import given
from hypothesis import strategies as st

from pipegc.storage.journal import Journal


def opened(folder):
    journal = Journal("log", os.listdir(folder), 1, str(folder))
    journal.resume()
    return journal


def filled(folder, payloads):
    journal = opened(folder)
    for payload in payloads:
        journal.add(payload)
        journal.flush()
    return journal


@given(st.lists(st.binary(max_size=3000), min_size=1, max_size=8), st.integers(0, 9))
def test_records_come_back_from_any_number_on(tmp_path_factory, payloads, start):
    folder = tmp_path_factory.mktemp("journal")
    for payload in payloads:
        filled(folder, [payload])
    assert list(opened(folder).read(start)) == list(enumerate(payloads, 1))[max(0, start - 1) :]
    assert all(path.stat().st_size < 4096 for path in folder.iterdir())


def test_any_damaged_byte_costs_its_own_record_alone_and_is_noticed(tmp_path):
    payloads = [bytes([n]) * 7 for n in range(3)]
    filled(tmp_path, payloads)
    (path,) = tmp_path.iterdir()
    sound = path.read_bytes()
    for at in range(len(sound)):
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 0x10]) + sound[at + 1 :])
        journal, lost = opened(tmp_path), 3 * at // len(sound) + 1
        assert [number for number, _ in journal.read()] == [n for n in (1, 2, 3) if n != lost]
        assert (journal.damage, journal.add(b"")) == (f"log {lost} is damaged", 4)


def test_numbers_pass_16_bits(tmp_path):
    journal = opened(tmp_path)
    journal.skip_to(65533)
    for _ in range(5):
        journal.add(b"x")
    journal.flush()
    assert [number for number, _ in opened(tmp_path).read()] == list(range(65534, 65539))


def test_a_record_of_a_newer_format_is_named_not_misread(tmp_path, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr("pipegc.storage.journal.FORMAT", 2)
        filled(tmp_path, [b"new"])
    journal = opened(tmp_path)
    assert (list(journal.read()), journal.damage) == ([], "log 1 is of a newer format, 2")
