import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipegc.chromatogram.trace import Trace


@given(st.lists(st.integers(-(2**23) + 2, 2**23 - 2), min_size=1, max_size=200))
def test_bunching_keeps_the_area(counts):
    trace = Trace(16, rail=2**23 - 1)
    trace.restart(len(counts))
    for count in counts:
        trace.append(count)
    kept = sum(trace.counts[: trace.length]) * trace.bunch
    assert 0 <= sum(counts[: trace.length * trace.bunch]) - kept < trace.bunch
    assert len(counts) - trace.length * trace.bunch < trace.bunch


def test_bunching_keeps_clipping_and_the_time_axis():
    trace = Trace(2, rail=1000)
    trace.restart(8)
    for count in (0, 1000, 0, 0, 4, 4, 4, 4):
        trace.append(count)
    trace.set_time_axis(1_000_000, 50_000_000)
    assert list(trace.counts) == [1000, 4]
    assert (trace.start_us, trace.period_ns) == (1_075_000, 200_000_000)


def test_a_run_that_cannot_fit_is_refused():
    with pytest.raises(ValueError, match="do not fit"):
        Trace(10).restart(1000)
