"""`auto`: the trivial forecast for a market, and elsewhere a weighted mean of unlike candidates."""

from collections import defaultdict
from typing import Literal

import numpy as np

from tsforecast.arrays import Row, Rows, Steps
from tsforecast.features.history import Framing, Training
from tsforecast.models.auto.market import market_forecast
from tsforecast.models.auto.panel import panel_for
from tsforecast.models.protocol import STEP, FittedPath
from tsforecast.models.smoothing.spread import FittedWithSpread, Spread
from tsforecast.models.smoothing.window import latest_sample
from tsforecast.models.weighing.fitted import (
    FittedPanel,
    PanelModel,
    groundwork_for,
    latest_weights,
    reads_inputs,
)
from tsforecast.stats.rounding import varies
from tsforecast.stats.several_seasons import in_words


class Auto(PanelModel):
    """Chooses for itself: the last value for a price, and elsewhere a mean of candidates, weighted by their errors."""

    kind: Literal["auto"] = "auto"

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        (sample, start), framing = latest_sample(training), training.history.framing
        steady = market_forecast(sample.values, sample.season, changes=sample.changes)
        if steady and not (reads_inputs(training.history) and varies(sample.values)):
            spread = Spread.fit(steady, sample.values, steady.parameters)
            growth = spread.growth(steady.responses(steps[-1]), steps)
            rows = _rows(steady.name, steady.name, framing, steps)
            return FittedWithSpread(steady, spread, growth, start, steps, self.level, {"auto": rows})

        ground, start = groundwork_for(training, steps)
        panel, weights = panel_for(ground, changes=framing.changes), defaultdict[str, float](float)
        for candidate, weight in zip(panel.candidates, latest_weights(panel, ground), strict=True):
            weights[candidate.name] += weight
        chosen, default = (
            max(weights, key=weights.__getitem__),
            max(panel.candidates, key=lambda one: one.prior),
        )
        tables: dict[str, Rows] = {
            "auto": _rows(chosen, default.name, framing, steps),
            "weights": [{"candidate": name, "weight": weight} for name, weight in weights.items()],
        }
        return FittedPanel(panel, start, steps, self.level, tables)


def _rows(chosen: str, default: str, framing: Framing, steps: Steps) -> Rows:
    row: Row = {
        "chosen": chosen,
        "default": default,
        "season": framing.season,
        "seasons": in_words(framing.seasons),
    }
    return [{**row, STEP: step} for step in steps]
