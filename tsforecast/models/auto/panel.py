"""Which candidates `auto` weighs, and how far each is trusted before its errors are seen."""

from tsforecast.models.auto.blend import usual_blend
from tsforecast.models.auto.simple import (
    WEEKS_OF_DAYS,
    Analogues,
    FadingMean,
    SamePlace,
    SeasonalLags,
    YearAgo,
)
from tsforecast.models.multiseasonal.forms import tracker_candidates
from tsforecast.models.weighing.candidates import Candidate, Groundwork
from tsforecast.models.weighing.panel import Panel
from tsforecast.stats.traits import is_lumpy

# The blend's prior is the square of this over the number of values: a short record cannot tell candidates apart.
_BLEND_ROWS = 250
_MOST_BLEND_ROWS, _LONGEST_BLEND_SEASON = 500, 24
_FEWEST_TO_WEIGH, _FEWEST_FOR_ANALOGUES = 60, 150
_FEWEST_FOR_YEAR_AGO = WEEKS_OF_DAYS + 56
_MEDIAN_ROUNDS = 5
_LUMPY_HALF_LIVES = (4.0, 12.0, 48.0)


def panel_for(ground: Groundwork, *, changes: bool) -> Panel:
    if is_lumpy(ground.past.values, ground.longest):
        # Zero often has the least absolute error, and is of no use: squared errors ask for the mean.
        return Panel.of(_for_lumpy(ground), ground, power=2)
    if ground.count < _FEWEST_TO_WEIGH and (blend := _blend(ground)):
        return Panel.of(blend, ground)
    return Panel.of(
        [*tracker_candidates(ground), *_blend(ground), *_lagged(ground), *_trivial(ground, changes)], ground
    )


def _for_lumpy(ground: Groundwork) -> list[Candidate]:
    """No trend, and nothing that is fitted to a few lumps."""
    plain, season = ground.adjustment("plain"), ground.longest
    found = [Candidate("fading_mean", 1.0, plain, FadingMean(life)) for life in _LUMPY_HALF_LIVES]
    if season > 1:
        found.append(Candidate("seasonal_mean", 1.0, plain, FadingMean(_LUMPY_HALF_LIVES[1], season)))
    if ground.count >= _FEWEST_FOR_ANALOGUES:
        found += [*tracker_candidates(ground), *_lagged(ground)]
    return found


def _blend(ground: Groundwork) -> list[Candidate]:
    if ground.count > _MOST_BLEND_ROWS or ground.longest > _LONGEST_BLEND_SEASON:
        return []
    plain, prior = ground.adjustment("plain"), (_BLEND_ROWS / ground.count) ** 2
    return [Candidate("ets+theta+drift", prior, plain, usual_blend(plain.values, ground.longest))]


def _lagged(ground: Groundwork) -> list[Candidate]:
    plain = ground.adjustment("plain")
    found = [Candidate("ar", 0.7, plain, SeasonalLags.fit(plain.values, ground.lengths))]
    if ground.count >= _FEWEST_FOR_ANALOGUES and not ground.seasons:
        found.append(Candidate("analogues", 0.1, plain, Analogues()))
    return found


def _trivial(ground: Groundwork, changes: bool) -> list[Candidate]:
    plain = ground.adjustment("plain")
    if not ground.lengths:
        last = [] if changes else [Candidate("last_value", 0.5, plain, SamePlace(1))]
        return [*last, Candidate("long_run_mean", 1.0, plain, FadingMean())]
    roots = ground.adjustment("sqrt") if ground.has_effects else plain
    found = [Candidate("seasonal_naive", 0.5, roots, SamePlace(length)) for length in ground.lengths]
    found.append(Candidate("seasonal_median", 1.0, roots, SamePlace(ground.longest, _MEDIAN_ROUNDS)))
    if ground.lengths == [7] and ground.count >= _FEWEST_FOR_YEAR_AGO:
        found.append(Candidate("year_ago", 1.0, ground.adjustment("log"), YearAgo()))
    return found
