"""`multiseasonal`: a regression on the calendar and on inputs, and a smoother of what that leaves."""

from typing import Literal

import numpy as np

from tsforecast.arrays import Rows, Steps
from tsforecast.errors import FitError
from tsforecast.features.history import Training
from tsforecast.features.power_scale import ScaleName
from tsforecast.models.multiseasonal.forms import tracker_candidate, tracker_candidates
from tsforecast.models.weighing.fitted import FittedPanel, PanelModel, groundwork_for, latest_weights
from tsforecast.models.weighing.panel import Panel
from tsforecast.stats.several_seasons import in_words


class Multiseasonal(PanelModel):
    """A level, a trend and any number of seasons, with the effects of holidays and of inputs known ahead."""

    kind: Literal["multiseasonal"] = "multiseasonal"
    scale: ScaleName | Literal["auto"] = "auto"
    """plain if seasons and effects add, log if they multiply, sqrt for between. auto: a weighted mean of all."""

    def fit_path(self, training: Training, steps: Steps, rng: np.random.Generator) -> FittedPanel:
        ground, start = groundwork_for(training, steps)
        if self.scale in ("sqrt", "log") and ground.past.values.min() < 0:
            raise FitError(f"the scale {self.scale} needs values of zero or more", "set scale: plain")
        forms = (
            tracker_candidates(ground) if self.scale == "auto" else [tracker_candidate(ground, self.scale)]
        )
        panel = Panel.of(forms, ground)
        tables: dict[str, Rows] = {
            "multiseasonal": [{"seasons": in_words(training.history.framing.seasons)}],
            "weights": [
                {"candidate": form.adjustment.scale.name, "weight": weight}
                for form, weight in zip(forms, latest_weights(panel, ground), strict=True)
            ],
        }
        return FittedPanel(panel, start, steps, self.level, tables)
