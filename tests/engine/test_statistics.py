import numpy as np
import pytest
import verify
from scipy.signal import lfilter

from vcpop.engine.statistics import drifts, estimate, without_control_noise


def correlated(rng, time, sweeps=1024):
    noise = rng.standard_normal((2, sweeps + 200))
    return lfilter([1], [1, -np.exp(-1 / time)], noise)[:, 200:], noise[:, 200:]


@pytest.mark.parametrize("time", [0.1, 3, 20])
def test_errors_match_the_scatter(time):
    rng = np.random.default_rng(0)
    found = np.array([estimate(correlated(rng, time)[0])[:2] for _ in range(400)])
    assert 0.85 < found[:, 0].std() / np.sqrt(np.mean(found[:, 1] ** 2)) < 1.12


def test_controls_shrink_the_error_and_keep_it_honest():
    rng, found = np.random.default_rng(1), []
    for _ in range(300):
        series, cause = correlated(rng, 3)
        series += 0.5 * rng.standard_normal(series.shape)
        controls = np.stack([cause, rng.standard_normal(cause.shape)], axis=-1)
        controlled = estimate(*without_control_noise(series, controls))
        found.append((*controlled[:2], estimate(series).error))
    means, errors, plain_errors = np.array(found).T
    assert errors.mean() < plain_errors.mean() / 3
    assert 0.75 < means.std() / np.sqrt(np.mean(errors**2)) < 1.15


def test_a_series_shorter_than_its_memory_is_unresolved():
    assert not estimate(np.array([np.linspace(0, 1, 64), np.linspace(5, 6, 64)])).resolved


def test_a_fading_start_is_seen():
    series = correlated(np.random.default_rng(2), 3)[0]
    assert not drifts(series, negligible=0)
    assert drifts(series + 8 * np.exp(-np.arange(1024) / 100), negligible=0)


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "options"),
    [
        (verify.cover("rs", 3, 1e-10, 0.06257572, 2e-8), {}),
        (verify.cover("1rsb", 10, 0, 0.014653, 2e-5), {"population": 1024}),
    ],
    ids=str,
)
def test_quick_verification(case, options):
    seeds = verify.run_seeds(case, 40, **options)
    # Errors at c = 10 are some 15% too cautious, and each type of CPU draws its own 40 seeds.
    assert 0.6 < seeds.ratio < verify.HONEST_RATIO[1]
    assert abs(verify.distance_from_truth(case, seeds)[1]) < 3


@pytest.mark.long
def test_the_verification_can_fail():
    assert [caught for _, caught in verify.negative_controls(12).values()] == [True, True]


def test_the_verification_resumes_from_kept_runs(tmp_path, monkeypatch):
    case, options = verify.cover("rs", 1, 1e-10), {"keep": tmp_path / "runs", "population": 256}
    first = verify.run_seeds(case, 2, **options)
    assert verify.run_seeds(case, 2, **options | {"population": 512}) != first
    monkeypatch.delattr("vcpop.rs")
    assert verify.run_seeds(case, 2, **options) == first


def test_a_penalty_multiplies_the_variance():
    series = np.random.default_rng(0).normal(size=(2, 512))
    assert estimate(series, penalty=4).error == pytest.approx(2 * estimate(series).error)
