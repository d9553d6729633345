import numpy as np
import pytest

from cmfindex.validation.intervals import Estimate, median, proportion, rate


def coverage(estimates, truth):
    return np.mean([each.low <= truth <= each.high for each in estimates])


@pytest.mark.parametrize(
    ("found", "count", "low", "high"),
    [(20, 20, 0.8316, 1), (0, 10, 0, 0.3085), (5, 10, 0.1871, 0.8129), (1, 1, 0.025, 1)],
)
def test_independent_trials_get_the_clopper_pearson_interval(found, count, low, high):
    estimate = proportion([1] * found + [0] * (count - found), [1] * count)
    assert estimate.value == found / count
    assert (estimate.low, estimate.high) == pytest.approx((low, high), abs=1e-4)


@pytest.mark.parametrize(
    ("count", "low", "high"), [(0, 0, 3.689), (1, 0.025, 5.572), (10, 4.795, 18.39)]
)
def test_scattered_events_get_the_exact_poisson_interval(count, low, high):
    estimate = rate([1] * count + [0] * (50 - count), [0.02] * 50)
    assert (estimate.value, estimate.low, estimate.high) == pytest.approx(
        (count, low, high), abs=1e-3
    )


def test_nothing_measured_gives_no_estimate():
    assert proportion([], []) == median([]) == Estimate(None, None, None)


def test_the_median_needs_six_values_for_an_interval():
    assert median([5, 1, 4, 2, 3]) == Estimate(3, None, None)
    assert median([5, 1, 4, 2, 3, 6]) == Estimate(3.5, 1, 6)
    assert median(range(1, 101)) == Estimate(50.5, 40, 61)


@pytest.mark.parametrize("cluster", [1, 6])
def test_intervals_cover_the_truth_also_when_errors_come_in_clusters(cluster):
    rng = np.random.default_rng(cluster)
    shares = [proportion(cluster * (rng.random(30) < 0.8), [cluster] * 30) for _ in range(500)]
    rates = [rate(cluster * rng.poisson(0.3, 60), [0.5] * 60) for _ in range(500)]
    assert 0.93 < coverage(shares, 0.8) < 0.995
    assert 0.93 < coverage(rates, cluster * 0.6) < 0.995


def test_the_median_interval_covers_the_truth_of_a_skewed_error():
    rng = np.random.default_rng(0)
    estimates = [median(rng.exponential(1, 25).tolist()) for _ in range(500)]
    assert 0.93 < coverage(estimates, np.log(2)) < 0.995
