"""Which of a run's measurements stands for it in a row."""

import pytest

from evaluation.results import Limit, Measurement, nearest_its_limit

START, END = Limit("warning_start", "s", -9.7, 0.3), Limit("warning_end", "s", -2.3, 1.0)
CLEARANCE, BRAKING = Limit("min_clearance", "m", 0.0), Limit("deceleration", "m/s^2", None, 6.0)


@pytest.mark.parametrize(
    ("measured", "nearest"),
    [
        ([(START, -3.8), (END, 0.1)], 1),  # 4.1 s and 0.9 s
        ([(START, -9.2), (END, 0.7)], 1),  # 0.5 s and 0.3 s, whatever the limits' sizes
        ([(CLEARANCE, 5.0), (BRAKING, 3.0)], 1),
        ([(BRAKING, 3.0), (CLEARANCE, 0.05)], 1),
        ([(CLEARANCE, 0.05), (BRAKING, 5.5, 0.6)], 1),  # marginal
        ([(BRAKING, 5.99, 0.6), (END, 1.1), (START, 5.0), (END, 1.2)], 3),  # failed first
        ([(Limit("speed", "m/s"), 0.0), (END, 0.0)], 1),
    ],
)
def test_a_row_shows_what_failed_or_else_what_is_nearest_its_limit(measured, nearest):
    measurements = [Measurement(*each) for each in measured]
    assert nearest_its_limit(measurements) is measurements[nearest]


def test_without_a_limit_nothing_is_nearest():
    assert nearest_its_limit([Measurement(Limit("speed", "m/s"), 1.0)]) is None
