"""What to use here, for a model that goes by another name elsewhere."""

from collections.abc import Collection

from tsforecast.errors import choices_hint

_OWN_CLASS = "Name its class in a spec, under `kind: python`."
_ELSEWHERE = {
    ("arima", "autoarima"): (
        'For a price, or any series that wanders, use "ari", an autoregression of its changes. "arma" is only for '
        "one that returns to its mean. statsforecast's ARIMA works in a spec, under `kind: python`."
    ),
    ("sarima", "sarimax", "prophet", "tbats"): 'For a series with seasons, use "auto".',
    ("naive", "last", "persistence", "rw"): 'That is "random_walk" here.',
    ("snaive",): 'That is "seasonal_naive" here.',
    ("holt", "holtwinters", "ses", "autoets", "exponentialsmoothing"): 'That is "ets" here.',
    ("ols", "ridge", "regression"): 'That is "linear" here.',
    ("mlp", "nn", "neuralnet", "nnetar"): 'That is "backprop" here.',
    ("xgboost", "lightgbm", "lgbm", "catboost", "randomforest", "svr", "lstm"): _OWN_CLASS,
}


def model_hint(wrong: object, kinds: Collection[str]) -> str:
    plain = "".join(filter(str.isalnum, str(wrong).lower()))
    return next((hint for names, hint in _ELSEWHERE.items() if plain in names), None) or choices_hint(
        wrong, kinds
    )
