import numpy as np
import pytest

from cmfindex.fingerprint.paper_model import detection_probability, match_probability

RUNS = 4000


def survivors(rng, survival, *shape):
    """Which peaks survive in both occurrences."""
    return (rng.random((2, RUNS, *shape), np.float32) < survival).all(axis=0)


def tensors_match(rng, survival, anchors, k=3, fan_out=19):
    satellites = survivors(rng, survival, anchors, fan_out).sum(axis=-1)
    return survivors(rng, survival, anchors) & (satellites >= k)


def sampling_error(probability):
    return 4 * np.sqrt(probability * (1 - probability) / RUNS)


@pytest.mark.parametrize(("k", "fan_out"), [(3, 19), (1, 4), (5, 8)])
@pytest.mark.parametrize("survival", [0, 0.35, 0.5, 0.8, 1])
def test_one_tensor_matches_as_often_as_in_simulation(survival, k, fan_out):
    expected = match_probability(survival, k=k, fan_out=fan_out)
    simulated = tensors_match(np.random.default_rng(1), survival, 10, k, fan_out).mean()
    assert simulated == pytest.approx(expected, abs=sampling_error(expected) / np.sqrt(10))


@pytest.mark.parametrize(("survival", "seconds"), [(0.2, 1), (0.4, 0.2), (0.4, 1), (0.6, 0.2)])
def test_a_copy_is_found_as_often_as_with_independent_tensors(survival, seconds):
    expected = detection_probability(survival, seconds=seconds, peaks_per_second=75)
    matches = tensors_match(np.random.default_rng(2), survival, round(survival * 75 * seconds))
    assert matches.any(axis=1).mean() == pytest.approx(expected, abs=sampling_error(expected))


def simulate_shared_peaks(survival, seconds):
    """Recall when the tensors draw on one set of peaks, 75 a second, in zones of 0.16 s."""
    rng, peaks = np.random.default_rng(3), round(75 * seconds)
    times = np.where(
        survivors(rng, survival, peaks), rng.uniform(0, seconds, (RUNS, peaks)), np.nan
    )
    times = np.sort(times)[:, : np.isfinite(times).sum(axis=1).max()]
    in_zone = (np.abs(times[:, :, None] - times[:, None]) <= 0.08).sum(axis=-1)
    return (in_zone > 3).any(axis=1).mean()


@pytest.mark.parametrize(
    ("survival", "seconds", "model", "shared"),
    [(0.3, 0.2, 0.09, 0.03), (0.5, 0.2, 0.85, 0.39), (0.5, 1, 1.0, 0.97), (0.7, 0.2, 1.0, 0.93)],
)
def test_the_documented_gap_when_tensors_share_their_peaks(survival, seconds, model, shared):
    predicted = detection_probability(survival, seconds=seconds, peaks_per_second=75)
    assert predicted == pytest.approx(model, abs=0.005)
    assert simulate_shared_peaks(survival, seconds) == pytest.approx(shared, abs=0.01)


@pytest.mark.parametrize("survival", [-0.1, 1.1, float("nan")])
def test_survival_must_be_a_probability(survival):
    with pytest.raises(ValueError, match="probability"):
        match_probability(survival)
