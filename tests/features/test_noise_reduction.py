import numpy as np
import pytest
from pydantic import ValidationError

from tsforecast.backtest.look_ahead import force_look_ahead
from tsforecast.backtest.windows import Split
from tsforecast.data.chaos import henon, henon_noisy
from tsforecast.data.series import Series
from tsforecast.features import noise_reduction
from tsforecast.features.noise_reduction import projected
from tsforecast.features.outliers import Outliers
from tsforecast.models.registry import MODELS


def noisy(length):
    return henon_noisy(length, np.random.default_rng(0)).values


def by_the_book(values, window, dimension, neighbours):
    cleaned = values.copy()
    for end in range(window, len(values) + 1):
        run = values[end - window : end]
        earlier = [values[stop - window : stop] for stop in range(window, end - window + 1)]
        if len(earlier) >= 5 * neighbours:
            near = np.array(sorted(earlier, key=lambda other: np.abs(other - run).sum())[:neighbours])
            _, sizes, directions = np.linalg.svd(near - near.mean(axis=0))
            for size, normal in zip(sizes[dimension:], directions[dimension:], strict=True):
                cleaned[end - 1] -= (
                    (sizes[-1] / size) ** 2 * (normal @ (run - near.mean(axis=0))) * normal[-1]
                )
    return cleaned


@pytest.mark.parametrize("settings", [(5, 2, 20), (3, 1, 4), (4, 3, 9)])
def test_the_filter_equals_a_plain_loop(settings, monkeypatch):
    monkeypatch.setattr(noise_reduction, "_BLOCK", 1000)
    np.testing.assert_allclose(
        projected(noisy(150), *settings), by_the_book(noisy(150), *settings), atol=1e-9
    )


def test_it_brings_a_noisy_orbit_nearer_the_true_one():
    clean, values = henon(2000, np.random.default_rng(0)).values, noisy(2000)
    cleaned = Outliers(method="projection").treat(values, slice(0, 1000)).values
    assert np.std(cleaned - clean) < 0.9 * np.std(values - clean)


def test_it_does_no_harm_where_the_past_is_short_and_the_noise_slight():
    rng = np.random.default_rng(0)
    clean = henon(600, rng).values
    values = clean + 0.035 * rng.standard_normal(600)
    assert np.std(projected(values, 5, 2, 20) - clean) < 1.05 * np.std(values - clean)


@pytest.mark.parametrize("length", [1, 4, 108, 109, 200])
def test_a_value_is_cleaned_from_its_past_alone(length):
    values = noisy(400)
    np.testing.assert_array_equal(projected(values[:length], 5, 2, 20), projected(values, 5, 2, 20)[:length])


@pytest.mark.parametrize("values", [np.full(300, 0.1), 1e9 + np.arange(300.0), np.sin(np.arange(300))])
def test_a_series_without_noise_is_kept(values):
    np.testing.assert_allclose(projected(values, 5, 2, 20), values, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("horizon", [1, 4])
@pytest.mark.parametrize(("kind", "options"), [("ar", {}), ("selective", {"n1": 4, "n2": 2})])
def test_a_model_behind_the_filter_does_not_look_ahead(kind, options, horizon):
    series = Series("noisy", np.arange(330), noisy(330))
    model = MODELS[kind].model_validate({**options, "outliers": {"method": "projection", "window": 4}})
    windows = Split(train=250, test=40).windows(series, (horizon,))
    found = force_look_ahead(series, model, windows, seed=1)
    assert found.passed and not model.peeks, found.message


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "projection", "form": "paper"}, "form does not apply"),
        ({"method": "mfo", "neighbours": 9}, "neighbours does not apply"),
        ({"method": "mfo", "window": 4}, "is odd"),
        ({"method": "projection", "dimension": 5}, "they are 5, 5 and 20"),
        ({"method": "projection", "neighbours": 3}, "they are 2, 5 and 3"),
    ],
)
def test_settings_that_do_not_fit_the_method_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        Outliers(**settings)
