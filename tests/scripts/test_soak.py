"""The soak's check of CPU time, on made-up runs."""

from scripts.soak import Sample, check_cpu, steady


def campaign(start, runs, cost):
    """A run each second, on a host that is twice as slow from 150 s on."""
    total, samples = 0.0, []
    for second in range(start, start + runs):
        total += cost(second - start) * (2 if second >= 150 else 1)
        samples.append(Sample(second, True, 400, 17, 40, total))
    return steady(samples)


FRESH = campaign(140, 60, lambda run: 0.5)


def test_a_host_that_slows_down_is_not_growth():
    assert check_cpu(campaign(0, 200, lambda run: 0.5), FRESH) == []


def test_runs_that_come_to_cost_a_third_more_are_growth():
    assert check_cpu(campaign(0, 200, lambda run: 0.5 + run / 1000), FRESH) == ["cpu_seconds grew"]


def test_the_check_does_not_pass_without_a_fresh_campaign():
    assert "too few" in check_cpu(campaign(0, 200, lambda run: 0.5), [])[0]
