from pipegc.chromatogram.identify import Identifier, Window
from pipegc.chromatogram.peak import Peak


def identifier(search_s=0):
    windows = [Window(n, t * 10**6, 2 * 10**6) for n, t in (("a", 50), ("b", 94), ("c", 100))]
    windows[2].search_us = search_s * 10**6
    return Identifier(windows, 80)


def names(namer, *times_and_areas):
    peaks = []
    for time_s, area in times_and_areas:
        peaks.append(Peak(round(time_s * 1e6), 0, 0))
        peaks[-1].area = area
    namer.name_peaks(peaks)
    namer.follow(peaks)
    return [peak.name for peak in peaks]


def test_the_largest_peak_of_the_right_sign_takes_a_window():
    assert names(identifier(), (49, -99), (50, 1), (51, 9), (70, 5)) == [None, None, "a", None]


def test_a_reference_peak_moves_the_other_windows():
    late = (52.4, 5), (98.5, 3), (104.8, 90)
    assert names(identifier(), *late) == [None, "c", None]
    assert names(identifier(search_s=5), *late) == ["a", "b", "c"]


def test_windows_follow_slow_drift_and_carry_an_absent_peak_along():
    namer = identifier()
    for step in range(13):
        stretch = 1 + 0.005 * step
        assert names(namer, (50 * stretch, 5), (100 * stretch, 90)) == ["a", "c"]
    assert names(namer, (53, 5), (99.6, 3), (106, 90)) == ["a", "b", "c"]


def test_windows_stop_at_the_limit_of_drift():
    namer = identifier()
    followed = [names(namer, (100 + 0.5 * step, 90))[0] for step in range(30)]
    assert followed.index(None) == 20  # 8 % and the window's 2 s, less the lag


def test_a_hump_far_wider_than_its_window_is_no_component():
    narrow, broad = Peak(50_000_000, 0, 0), Peak(51_000_000, 0, 0)
    narrow.area, narrow.width_us, broad.area, broad.width_us = 1, 9_000_000, 9, 11_000_000
    identifier().name_peaks([narrow, broad])
    assert (narrow.name, broad.name) == ("a", None)
