"""On real LittleFS."""

import pytest

from pipegc_sim.littlefs_flash import LittleFlash
from pipegc_tools.bench import wear

BLOCKS = 256


def little(station):
    return LittleFlash.holding(station.flash, BLOCKS)


def images_during(bench, act):
    """The flash after a cut at each write, and in the middle of each."""
    chip = bench.simulation.flash.chip
    image, chip.writes = bytearray(chip.buffer), []
    act()
    writes, chip.writes = chip.writes, None
    assert len(writes) >= 3
    yield bytes(image)
    for start, data in writes:
        for part in (data[: len(data) // 2], data):
            image[start : start + len(part)] = part
            yield bytes(image)


def restarted(power_up, image):
    bench = power_up(lambda _: LittleFlash(image))
    bench.wait(8)
    assert bench.alarms() == {}
    assert bench.ask("audit")["problems"] == []
    return bench


def test_a_cut_during_a_change_of_settings(power_up):
    bench = power_up(little)
    bench.log_in()
    bench.wait(5)
    edits = ("method.cycle_s 300", "method.name second")
    seen = []
    for image in images_during(bench, lambda: bench.change(*edits)):
        again = restarted(power_up, image)
        method = again.app.analyzer.method
        logged = [
            e["new"] for e in again.ask("archive audit 12")["audit"] if "cycle_s" in e["what"]
        ]
        seen.append((method.name, method.cycle_ms, set(logged)))
        again.simulation.close()
    old, new = ("gpa2261", 240_000, set()), ("second", 300_000, {"300"})
    assert seen == [old] * seen.count(old) + [new] * seen.count(new)
    assert (seen[0], seen[-1]) == (old, new)


def factors(bench):
    calibration = bench.app.analyzer.calibration
    return calibration.number, [(r.amount_ppb, r.size) for r in calibration.responses.values()]


def test_a_cut_during_a_calibration(power_up):
    bench = power_up(little)
    bench.result()
    bench.do("calibrate")
    old, analyzer = factors(bench), bench.app.analyzer
    bench.wait(3600, lambda: analyzer.last_run.stream.number == 0)
    bench.wait_into_run(200)
    seen = []
    for image in images_during(bench, lambda: bench.wait(60)):
        again = restarted(power_up, image)
        seen.append(factors(again))
        again.simulation.close()
    new = factors(bench)
    assert (old[0], new[0], seen[0], seen[-1]) == (1, 2, old, new)
    assert seen == [old] * seen.count(old) + [new] * seen.count(new)


def test_a_cut_during_an_append_to_the_archive(power_up):
    bench = power_up(little)
    published = [bench.result()]
    bench.wait_into_run(200)
    seen = []
    for image in images_during(bench, lambda: (published.append(bench.result()), bench.wait(10))):
        again = restarted(power_up, image)
        kept = again.ask("archive")["analyses"]
        assert [one["composition"] for one in kept] == [p["composition"] for p in published][
            : len(kept)
        ]
        seen.append(len(kept))
        again.simulation.close()
    assert (seen == sorted(seen), seen[0], seen[-1]) == (True, 1, 2)


def test_a_result_is_in_the_flash_before_it_is_published(power_up):
    bench = power_up(little)
    published = bench.result()
    again = restarted(power_up, bytes(bench.simulation.flash.chip.buffer))
    assert again.ask("archive")["analyses"][0]["composition"] == published["composition"]
    assert again.modbus.pair(9270, "f") == pytest.approx(published["composition"]["methane"])
    assert again.modbus.one(3058) == 0


def fill(flash):
    with pytest.raises(OSError, match="28"):  # noqa: PT012
        for number in range(BLOCKS):
            with flash.open(f"junk{number}", "wb") as file:
                file.write(bytes(3000))


@pytest.mark.parametrize("trouble", ["full", "failing"])
def test_a_full_or_failing_flash_is_an_alarm_and_analysis_goes_on(power_up, trouble):
    bench = power_up(little)
    bench.result()
    bench.wait_into_run(10)
    flash = bench.simulation.flash
    flash.connect(None)
    if trouble == "full":
        fill(flash)
    flash.chip.failing = trouble == "failing"
    results = [bench.result() for _ in range(3)]
    assert [result["flags"] for result in results] == [[], [], []]
    assert list(bench.alarms()) == ["storage-fault"]
    assert bench.modbus.pair(9200) == 4
    bench.do("set site.time.contract_hour 6")
    assert "could not be logged" in bench.do("save")["error"]

    flash.chip.failing = False
    for name in flash.listdir("/"):
        if name.startswith("junk"):
            flash.remove(name)
    bench.result()
    again = restarted(power_up, bytes(flash.chip.buffer))
    assert [kept["record"] for kept in again.ask("archive")["analyses"]] == [1, 2, 3, 4, 5]


def test_a_damaged_block_is_an_alarm_and_analysis_goes_on(power_up):
    bench = power_up(little)
    for _ in range(5):
        bench.result()
    flash = bench.simulation.flash
    with flash.open("records/analyses-00000001", "rb") as file:
        stored = file.read()
    image = bytes(flash.chip.buffer).replace(stored, stored[:400] + bytes(9) + stored[409:])
    again = power_up(lambda _: LittleFlash(image))
    assert again.result()["valid"]
    assert again.alarms() == {"records-damaged": "analyses 3 is damaged"}
    assert [kept["record"] for kept in again.ask("archive 9")["analyses"]] == [1, 2, 4, 5, 6]


def test_the_oldest_analyses_make_room():
    found = wear.measure(days=2, streams=1, blocks=240)
    assert 1 < found.days_kept < 4
    assert 1000 < found.erases_per_day < 2000
