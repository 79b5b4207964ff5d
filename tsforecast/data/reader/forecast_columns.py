"""What each column of another tool's table of forecasts holds."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from tsforecast.data.reader import vocabulary as words
from tsforecast.data.reader.columns import headed
from tsforecast.data.reader.numbers import is_missing, to_number
from tsforecast.data.reader.options import ReadOptions
from tsforecast.data.reader.structure import Kind, Structure
from tsforecast.data.reader.time_columns import time_columns
from tsforecast.errors import InputError, listed
from tsforecast.messages import Message, Option

_ROLES = {
    "actual": {"actual", "actuals", "y", "observed", "y true"},
    "series": {"series", "unique id", "item id", "id", "ticker", "symbol", "level"},
    "origin": {"origin", "cutoff", "cutoff date"},
    "time": {"time", "ds"},
    "fold": {"fold", "window", "split"},
    "horizon": {"horizon", "h"},
    "model": {"model", "estimator id"},
    **{name: {name.replace("_", " ")} for name in ("case", "expected_error", "cell", "probability_up")},
}
_OWNER = r"(?:(?P<owner>.+?)[-_. ])??"
_LEVEL = r"(?P<level>\d+(?:\.\d+)?)%?"
_SIDE = r"(?:(?:obs_|mean_)?ci_)?(?P<side>lo|hi|lower|upper|lwr|upr)(?:[_ ]bound)?"
_BOUNDS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (rf"\.?{_LEVEL}[-_. ]{_SIDE}", rf"{_OWNER}\.?{_SIDE}(?:[-_. ]?{_LEVEL})?")
]
_QUANTILE = re.compile(
    rf"{_OWNER}(?:(?:ql?|quantile|p)[-_ ]?(?P<share>\d*\.?\d+)|(?P<bare>0\.\d+))", re.IGNORECASE
)
_PARAMETER = re.compile(
    r"(?P<owner>.+?)[-_. ](?:loc|scale|df|mu|log_mu|sigma|sd|std|se|var|variance|rate|logits|total_count|lambda|weight)"
    r"(?:-\d+)?"
)
_SPREADS = ("scale", "sigma", "sd", "std", "se", "variance")
_SHAPES = (
    "loc",
    "df",
    "dfn",
    "dfd",
    "nc",
    "nu",
    "mu",
    "alpha",
    "beta",
    "kappa",
    "skew",
    "shape",
    *"abcdhknps",
)
_DRAW = re.compile(r"(?:.+[-_. ])?\.?(?:boot|bootstrap|sample|draw|sim)[-_. ]?\d+", re.IGNORECASE)
_DISTRIBUTION = re.compile(r"\s*[\w.]+(\(.*\)|\[\d+\])\s*")  # as R prints one: N(100, 4) or sample[5000]
_USUAL_LEVELS = (50, 60, 68, 70, 75, 80, 85, 90, 95, 97.5, 98, 99)
_POINTS = ("forecast", "mean", "pred", "prediction", "yhat", "point forecast")


@dataclass
class ModelColumns:
    point: int
    bounds: dict[float | None, dict[str, int]] = field(default_factory=dict)
    """By level, if the heading gives it: the columns of `lower` and `upper`."""
    quantiles: dict[float, int] = field(default_factory=dict)

    def interval(self, level: float | None) -> tuple[float | None, dict[str, int]]:
        """The one nearest to `level`, and its own level. Failing bounds, a pair of quantiles makes one."""
        pairs = {
            round(1 - 2 * share, 9): {"lower": column, "upper": self.quantiles[round(1 - share, 9)]}
            for share, column in self.quantiles.items()
            if share < 0.5 and round(1 - share, 9) in self.quantiles
        }
        known = {own or level: sides for own, sides in (self.bounds or pairs).items()}
        return min(known.items(), key=lambda pair: abs((pair[0] or 0.8) - (level or 0.8)), default=(None, {}))


@dataclass(frozen=True)
class ForecastColumns:
    roles: dict[str, int]
    time: list[int]
    models: dict[str, ModelColumns]
    """With a `model` column, one entry for all."""
    keys: list[int]
    """Further columns that tell series apart; in our own table, the swept keys."""

    def used(self) -> list[int]:
        bounds = [
            c for model in self.models.values() for sides in model.bounds.values() for c in sides.values()
        ]
        figures = [c for model in self.models.values() for c in (*model.quantiles.values(), model.point)]
        return [*self.keys, *self.roles.values(), *bounds, *figures]

    def described(self, table: Structure, level: float | None) -> str:
        def titles(columns: list[int]) -> str:
            return " and ".join(f'"{table.title(column)}"' for column in columns)

        parts = [f"time {titles(self.time)}"] if self.time else ["no time"]
        parts += [
            f"{role.replace('_', ' ')} {titles([column])}"
            for role, column in self.roles.items()
            if role != "time"
        ]
        parts += [f"series also by {titles(self.keys)}"] if self.keys else []
        taken = {*self.time, *self.roles.values(), *self.keys}
        for model in self.models.values():
            bounds, quantiles = list(model.interval(level)[1].values()), list(model.quantiles.values())
            extras = [f"interval {titles(bounds)}"] * bool(bounds) + [
                f"quantiles {titles(quantiles)}"
            ] * bool(quantiles)
            parts.append(f"forecast {titles([model.point])}" + (f" ({'; '.join(extras)})" if extras else ""))
            taken |= {model.point, *bounds, *quantiles}
        unused = [f'"{name}"' for column, name in enumerate(table.names) if name and column not in taken]
        return f"Columns: {listed(parts, 30)}" + (f". Not used: {listed(unused)}" if unused else "")


def forecast_columns(table: Structure, options: ReadOptions, *, needs_actual: bool = True) -> ForecastColumns:
    roles = _roles(table)
    if needs_actual and "actual" not in roles:
        raise _no_actual(table)
    if "time" in roles and not headed(table, words.DATE - {"ds"}):
        time = [roles["time"]]
    else:
        time = [c for c in time_columns(table, options) if c == roles.get("time") or c not in roles.values()]
        time = time or [column for column in table.of_kind(Kind.STAMP) if column not in roles.values()][:1]
    if not time and (before := [column - 1 for column in _distributions(table)[:1] if column]):
        time = [
            c for c in before if c not in roles.values() and table.kinds[c] is Kind.NUMBER
        ]  # fable's index
    free = [
        column
        for column, name in enumerate(table.names)
        if column not in (*roles.values(), *time) and words.plain(name) not in ("", *words.POSITION)
    ]
    keys = []
    if "model" in roles and "case" in roles:  # our own table
        keys = [column for column in free if table.names[column] not in ("forecast", "lower", "upper")]
    elif ".model" in table.names:  # fable's keys stand before the time
        keys = [column for column in free if column < min(time, default=0) and table.names[column] != ".mean"]
    numeric = [c for c in free if c not in keys and table.kinds[c] in (Kind.NUMBER, Kind.MISSING)]
    return ForecastColumns(roles, time, _models(table, numeric, "model" in roles), keys)


def _distributions(table: Structure) -> list[int]:
    return [
        column
        for column in table.of_kind(Kind.TEXT)
        if ".mean" in table.names
        and table.names[column] != ".model"
        and _DISTRIBUTION.fullmatch(table.cells(column)[0])
    ]


def _joined_actuals(table: Structure) -> list[int]:
    """fable names its distributions after the variable, so a join gives the actual values that name and a suffix."""
    stems = [re.sub(r"([._][xy]|\.+\d+)$", "", name) for name in table.names]
    variables = {stems[column] for column in _distributions(table)}
    return [column for column in table.of_kind(Kind.NUMBER) if stems[column] in variables]


def _is_coverage(table: Structure, column: int) -> bool:
    """In skforecast a `level` is a series, which may be numbered. Elsewhere it belongs to an interval."""
    levels = {
        to_number(cell, ",") or to_number(cell, ".") for cell in table.cells(column) if not is_missing(cell)
    }
    bounded = any(pattern.fullmatch(name) for pattern in _BOUNDS for name in table.names)
    return all(level and (0 < level < 1 or (bounded and level in _USUAL_LEVELS)) for level in levels)


def _roles(table: Structure) -> dict[str, int]:
    roles = {"fold": table.names.index(".id")} if ".id" in table.names else {}
    levels = headed(table, frozenset({"level"}))
    no_role = [*_distributions(table), *(column for column in levels if _is_coverage(table, column))]
    for role, names in _ROLES.items():
        found = [c for c in headed(table, frozenset(names)) if c not in (*roles.values(), *no_role)]
        found = sorted(found, key=lambda column: column in levels and table.kinds[column] is Kind.NUMBER)
        found += _joined_actuals(table) if role == "actual" else []
        roles |= {role: found[0]} if found and role not in roles else {}
    coverage = [column for column in levels if column in no_role and table.kinds[column] is Kind.NUMBER]
    return roles | ({"level": coverage[0]} if coverage else {})


def _no_actual(table: Structure) -> InputError:
    or_data = Message(", or pass the series as ", Option("data"), ".")
    if forecast := _distributions(table):
        return InputError(
            f'{table.grid.label}: "{table.names[forecast[0]]}" holds distributions, and no column the actual values. '
            "Join those to it, in a column called actual",
            or_data,
        )
    return InputError(
        f'{table.grid.label} has no column "actual" or "y"; '
        f"it has {listed(filter(None, table.names)) or 'no header'}. "
        "Give it the columns time, actual and forecast",
        or_data,
    )


def _models(table: Structure, columns: list[int], long: bool) -> dict[str, ModelColumns]:
    points: dict[str, int] = {}
    bounds: dict[str, dict[float | None, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    quantiles: dict[str, dict[float, int]] = defaultdict(dict)
    for column in columns:
        name = table.names[column]
        if match := next(filter(None, (pattern.fullmatch(name) for pattern in _BOUNDS)), None):
            side = "lower" if match["side"][0] in "lL" else "upper"
            bounds[match.groupdict().get("owner") or ""][_share(match["level"])][side] = column
        elif name.endswith("-median"):
            quantiles[name.removesuffix("-median")][0.5] = column
        elif (match := _QUANTILE.fullmatch(name)) and _is_quantile(match, table.names):
            if 0 < (share := _quantile_share(match, table.names)) < 1:
                quantiles[match["owner"] or ""][share] = column
        elif words.plain(name) != "level":
            points[name] = column
    points = {name: column for name, column in points.items() if not _describes_another(name, table.names)}
    for owner, shares in quantiles.items():  # a model of quantiles alone forecasts its median
        if owner not in points and 0.5 in shares and (owner or not points):
            points[owner or "forecast"] = shares[0.5] if len(shares) > 1 else shares.pop(0.5)
    if long:
        points = dict([pair for pair in points.items() if words.plain(pair[0]) in _POINTS][:1] or points)
    if not points or (long and len(points) > 1):
        raise InputError(
            f"{table.grid.label} has no column of forecasts. Add one called forecast, or one per model."
        )
    models = {name: ModelColumns(column) for name, column in points.items()}
    for owner in dict.fromkeys([*bounds, *quantiles]):
        given = [
            *(column for sides in bounds[owner].values() for column in sides.values()),
            *quantiles[owner].values(),
        ]
        usual = [name for name in models if name == "forecast" or len(models) == 1]
        model = owner if owner in models else usual[0] if usual and (not owner or len(models) == 1) else None
        if given and (model is None or any(len(sides) < 2 for sides in bounds[owner].values())):
            raise InputError(
                f'{table.grid.label}: "{table.names[given[0]]}" looks like a bound, but lacks its forecast or '
                "its other bound. Name the columns as in Net, Net-lo-80 and Net-hi-80, or remove it."
            )
        if model:
            models[model].bounds |= {
                level: dict(sorted(sides.items())) for level, sides in bounds[owner].items()
            }
            models[model].quantiles |= quantiles[owner]
    return models


def _share(text: str | None) -> float | None:
    return None if text is None else round(float(text) / (100 if float(text) >= 1 else 1), 9)


def _describes_another(name: str, names: list[str]) -> bool:
    """A parameter of a forecast's distribution, a draw from it, or a lag that skforecast made it from."""
    if match := _PARAMETER.fullmatch(name):
        return match["owner"] in names or name.endswith(("-loc", "-scale", "-df"))
    if _DRAW.fullmatch(name):
        return sum(bool(_DRAW.fullmatch(other)) for other in names) > 1
    if not any(words.plain(other) in _POINTS for other in names):
        return name == "scale" and "loc" in names  # and the location is the forecast
    has_spread = any(other in _SPREADS for other in names)
    lag = re.fullmatch(r"lag_\d+", name) is not None and "pred" in names
    return name in _SPREADS or (has_spread and name in _SHAPES) or lag


def _family(match: re.Match[str], names: list[str]) -> list[float]:
    """The numbers of all the columns that are written like this one."""
    stem = match[0][: match.start("share")]
    others = (_QUANTILE.fullmatch(name) for name in names if name.startswith(stem))
    return [float(other["share"]) for other in others if other and other.start("share") == len(stem)]


def _quantile_share(match: re.Match[str], names: list[str]) -> float:
    if match["bare"]:
        return float(match["bare"])
    in_per_cent = max(_family(match, names)) > 1
    return round(float(match["share"]) / (100 if in_per_cent else 1), 9)


def _is_quantile(match: re.Match[str], names: list[str]) -> bool:
    """`ridge_0.1` and `ar_p2` are models, unless the table has a model `ridge` and they are written as quantiles."""
    if match["bare"]:
        return not match["owner"]
    family = _family(match, names)
    if max(family) > 100:
        return False
    if 0 < min(number or 1 for number in family) < 1 or 50 in family or re.search(r"-q-\d", match[0]):
        return True
    if match["owner"]:
        return match["owner"] in names and 100 - float(match["share"]) in family
    return max(family) >= 10
