import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipegc.errors import InputError
from pipegc_tools.files.gases import read_gas, read_peaks
from pipegc_tools.files.traces import read_recording

CLEAN = "component,mol_percent\nmethane,94.875\ni-C4,0.125\ncarbon dioxide,5\n"
WANTED = {"methane": 948_750_000, "isobutane": 1_250_000, "carbon dioxide": 50_000_000}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Gas at 15 °C\n\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace("\n", ",,\n,,\n"),
        CLEAN.replace("mol_percent", "Mol %") + "Total,100\n",
        CLEAN.replace("i-C4", "i\u2011C\u2084").replace("n d", "n\u00a0d"),
        'mol_percent,component\n"94,875",methane\n"0,125",i-C4\n5,CO2',
    ],
)
def test_a_gas_as_people_save_it(saved, content):
    assert read_gas(saved(content), 0).amounts_ppb == WANTED


@pytest.mark.parametrize("area", ['"95,153.5"', "95 153.5", '"95.153,5"', "9.51535E+04"])
def test_grouped_digits(saved, area):
    rows = read_peaks(saved(f"component,area\nC1,{area}"))
    assert rows["", "methane"].reading.area == 951_535 * 10**11


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("component,mol_percent\n", "no rows"),
        ("methane,100\n", "no header row"),
        (b"PK\x03\x04\x00\x00\x08", "not a text file"),
        ("component,mol_percent,uncertanty\nC1,100,1", "line 1: unknown column 'uncertanty'"),
        ("component,mol_percent\nC1,94,875\nC2,5,125", "line 2: more cells"),
        (
            "component;mol_percent\nC1;94,875\nC2;5,125",
            "line 2: '94,875' may have decimals or thousands",
        ),
        ("component;mol_percent\nC1;94,5\nC2;5.5", "line 3: '5.5' has another decimal mark"),
        ("component,mol_percent\nC1,101\nC2,-1", "line 2: methane is 101 mol %"),
        ("component,mol_percent\nC1,0.95\nC2,0.05", "total 1 mol %"),
        ("x" * 1_000_001, "larger than the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_gas(saved, content, message):
    with pytest.raises(InputError, match=f"file.csv: .*{message}"):
        read_gas(saved(content), 10**7)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(body=st.text('C12,;."\n\t -e%é', max_size=40))
def test_any_rows_are_read_or_refused(saved, body):
    try:
        outcome = read_gas(saved("component,mol_percent\n" + body), 10**9).total_ppb >= 0
    except InputError as error:
        outcome = "file.csv" in str(error)
    assert outcome


def trace_text(times, header="time_s,signal"):
    return "\n".join([header, *(f"{time:.4f},{number}" for number, time in enumerate(times))])


def test_minutes_and_rounded_times(saved):
    recording = read_recording(saved(trace_text(np.arange(600) / 3 / 60, "Time (min),Signal")))
    assert recording.period_s == pytest.approx(1 / 3, rel=1e-4)
    assert list(recording.signal) == list(range(600))


def test_a_gap_in_time_is_filled_and_counted(saved):
    recording = read_recording(saved(trace_text([*range(20), *range(25, 45)])))
    assert (len(recording.signal), recording.missing_points) == (45, 5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (trace_text(range(5)), "has 5 points"),
        (trace_text([*range(20), 3]), "line 22: the time does not increase"),
        (trace_text(range(20)) + "\n20,nan", "line 22: signal 'nan' is not a number"),
        (trace_text(range(20)) + "\n20", "line 22: signal '' is not a number"),
        (trace_text([*range(20), 1e9]), "gaps in time"),
        (trace_text(range(20), "time,signal"), "time_s or time_min"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_trace(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_recording(saved(content))
