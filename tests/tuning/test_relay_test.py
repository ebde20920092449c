from math import pi, sin

import pytest

from pipegc.tuning.relay_test import RelayTest


@pytest.mark.parametrize("stalled", [None, 3, 5])
def test_the_constants_come_from_the_usual_swing(stalled):
    test = RelayTest(0.5)
    for cycle in range(10):
        for second in range(50):
            step_s = 2000 if (cycle, second) == (stalled, 12) else 1
            test.update(80, 80 - 0.25 * sin(2 * pi * (second + 0.5) / 50), step_s)
    ultimate_gain = 4 * 0.24 / (pi * 0.25)  # of a relay that steps 24 % each way
    assert test.constants == pytest.approx((0.3 * ultimate_gain, 1.2 * 50, 0.14 * 50), rel=0.02)
