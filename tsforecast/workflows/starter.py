"""`tsf init`: a commented spec that suits the user's data, and runs as it is."""

import json
import os
import statistics
from pathlib import Path

from tsforecast.data.generators import GENERATORS
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.season import season_of
from tsforecast.data.series import Series
from tsforecast.data.sources import BUNDLED_SETS, STANDARD_INPUT
from tsforecast.stats.traits import looks_like_changes, wanders

_SAMPLED_SERIES = 20
_LONGEST_PATH = 48
_MOST_ORIGINS = 300

_OPENING = """\
# {kind}
# Run this with `tsf run FILE`. `tsf check FILE` validates it, and `tsf list` names the models.

data:
{keys}
  # start: 2010-01-01
{data}
split:                  # walk forward: fit on `train` rows, forecast from the next `test`, move on
  train: {train}
  test: {test}
  last_window: short    # use the rows that are left at the end too
"""
_MODELS = (
    "models:                 # the trivial forecasters are added, and each model must beat the best of them"
)

_MARKET_DATA = """\
  steps: [{step}]{pad}# forecasts and scores are in the units that come out of the steps
"""
_MARKET = f"""
horizons: [1]           # rows ahead, or durations such as 120min or 1 week

{_MODELS}
  - kind: ar
    trust: true         # expected errors and 80% intervals
"""
_ONE_MARKET = """\
  # - kind: garch

# trading: {cost: 10bp}   # would its forecasts have paid, after costs?
"""
_MANY_MARKETS = """\
  - kind: linear
    name: pooled
    pooled: true        # one fit for all the series, which finds smaller edges

# ranking: {share: 0.2, cost: 10bp}   # does it know which series will rise most?
"""

_LEVELS_DATA = """\
  # season: {season}{pad}# found by itself, unless you set it
  # holidays: US        # a country, a region or an exchange
  # ahead: [promo]      # columns whose future values are known
"""
_LEVELS = f"""\
  every: {{every}}{{pad}}# rows between one forecast's origin and the next

path: {{path}}{{path_pad}}# every step up to this one, from one fit

{_MODELS}
  - kind: auto
  - kind: ets
  # - kind: theta
"""


def starter_spec(source: str, options: ReadOptions, found: list[Series], folder: Path) -> str:
    """`folder` is where the spec will be, which a relative path must hold from."""
    if source not in (*BUNDLED_SETS, *GENERATORS, STANDARD_INPUT) and not Path(source).is_absolute():
        source = "./" * (source.startswith("./")) + Path(os.path.relpath(source, folder)).as_posix()
    given = {"source": source, **options.model_dump(exclude_defaults=True)}
    keys = "\n".join(f"  {key}: {json.dumps(value, ensure_ascii=False)}" for key, value in given.items())
    sample = found[:: -(-len(found) // _SAMPLED_SERIES)]
    season = statistics.mode(season_of(series, slice(None)) for series in sample)
    shortest, longest = min(map(len, found)), max(map(len, found))
    train = max(2, min(max(1000, 4 * season), max(shortest // 2, min(2 * season, shortest * 3 // 4))))
    test = max(1, train // 4, longest // 200)
    count = f"{len(found):,} series" if len(found) > 1 else "A series"

    changes = all(looks_like_changes(series.values) for series in sample)
    if season == 1 and (changes or statistics.mode(wanders(series.values) for series in sample)):
        positive = all(series.values.min() > 0 for series in found)
        step = "" if changes else "log_return" if positive else "difference"
        what = "changes or returns" if changes else "prices, or the like"
        kind = f"{count} of {what}: can the next change be foreseen?"
        data, rest = _MARKET_DATA.format(step=step, pad=_pad(f"  steps: [{step}]")), _MARKET
        rest += _MANY_MARKETS if len(found) > 1 else _ONE_MARKET
    else:
        path = max(1, min(season if season > 1 else 3, _LONGEST_PATH, (shortest - train) // 3))
        every = max(1, (longest - train) // _MOST_ORIGINS)
        what = f"a season of {season} rows" if season > 1 else "no season"
        kind = f"{count}{', most' * (len(found) > 1)} with {what}: how well can the next {path} be forecast?"
        shown = season if season > 1 else "none"
        data = _LEVELS_DATA.format(season=shown, pad=_pad(f"  # season: {shown}"))
        rest = _LEVELS.format(
            every=every, pad=_pad(f"  every: {every}"), path=path, path_pad=_pad(f"path: {path}")
        )
    return _OPENING.format(kind=kind, keys=keys, data=data, train=train, test=test) + rest


def _pad(before: str) -> str:
    """Lines the comments up."""
    return " " * max(2, 24 - len(before))
