"""The forms of `multiseasonal`: a tracker on each scale."""

from tsforecast.features.power_scale import ScaleName
from tsforecast.models.multiseasonal.tracker import Tracker
from tsforecast.models.weighing.candidates import Candidate, Groundwork


def tracker_candidates(ground: Groundwork) -> list[Candidate]:
    """Without a season or an effect, the scale would matter little."""
    scales: list[ScaleName] = ["sqrt", "log", "plain"]
    if ground.past.values.min() < 0 or not (ground.lengths or ground.has_effects):
        scales = ["plain"]
    return [tracker_candidate(ground, scale) for scale in scales]


def tracker_candidate(ground: Groundwork, scale: ScaleName) -> Candidate:
    adjustment = ground.adjustment(scale)
    importance = ground.past.real * adjustment.scale.steepness(ground.past.values)
    # The two ways to learn a season suit different series, so both are among the forms.
    centred = scale != "sqrt"
    tracker = Tracker.fit(adjustment.values, importance, ground.lengths, ground.reach, centred=centred)
    return Candidate("multiseasonal", 1.0, adjustment, tracker)
