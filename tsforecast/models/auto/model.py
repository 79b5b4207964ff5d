"""`auto`: the default for this kind of series, unless a challenger has beaten it."""

from itertools import groupby
from typing import Literal

import numpy as np

from tsforecast.arrays import Floats, Rows, Steps
from tsforecast.features.history import Training
from tsforecast.models.auto.contest import REACH, Challenger, Contest
from tsforecast.models.auto.default import default_for
from tsforecast.models.direct import InParts
from tsforecast.models.protocol import STEP, FittedPath
from tsforecast.models.smoothing.spread import FittedWithSpread, Forecaster, IntervalModel, Spread
from tsforecast.models.smoothing.window import MOST_VALUES, latest_sample


class Auto(IntervalModel):
    """Chooses for itself: a trivial forecast for a price, a mean of smoothers elsewhere, or what beats them."""

    kind: Literal["auto"] = "auto"

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPath:
        sample, start = latest_sample(training)
        values, (name, default) = sample.values, default_for(sample)
        spread = Spread.fit(default, values, default.parameters)
        contest = Contest(values, default, spread.smallest)
        winners = contest.winners(seasonal=sample.season > 1)
        # No allowance for their parameters, since the errors that they are scaled to are out of sample.
        spreads = {kind: Spread.fit(Challenger.fit(kind, values, 1), values, 0, REACH) for kind in winners}

        def part(
            chosen: str, forecaster: Forecaster, spread: Spread, growth: Floats, steps: Steps
        ) -> FittedPath:
            rows: Rows = [
                {"chosen": chosen, "default": name, "season": sample.season, STEP: step} for step in steps
            ]
            return FittedWithSpread(forecaster, spread, growth, start, steps, self.level, {"auto": rows})

        parts = []
        for lead, alike in groupby(steps, lambda step: contest.leader(winners, step)):
            run = tuple(alike)
            if lead is None:
                parts.append(part(name, default, spread, spread.growth(default.responses(run[-1]), run), run))
                continue
            own = spreads[lead.kind]
            growth = np.array([lead.error / own.typical if own.typical else 1.0])
            parts += [
                part(lead.kind, Challenger.fit(lead.kind, values, step), own, growth, (step,)) for step in run
            ]
        return InParts(parts)

    def effort(self, points: int) -> float:
        return 1e-3 + 3e-5 * min(points, MOST_VALUES)
