"""The `trading` and `ranking` blocks of a spec."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from tsforecast.settings import Settings

_PER_UNIT = {"": 1, "%": 100, "bp": 10_000, "bps": 10_000}
_HIGHEST_COST = 0.1


def cost_share(given: float | str) -> float:
    """Raises `ValueError` with the remedy."""
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:e-?\d+)?)\s*(%|bps?|)\s*", str(given).lower())
    if not match or not (share := float(match[1]) / _PER_UNIT[match[2]]) <= _HIGHEST_COST:
        raise ValueError(
            f'"{given}" is no cost from 0 to {_HIGHEST_COST:.0%} of the value traded. Write it as 0.001, 10bp or 0.1%'
        )
    return share


Cost = Annotated[float | str, AfterValidator(cost_share)]
Costs = Cost | Annotated[list[Cost], Field(min_length=1, max_length=50)]
Rule = Literal["sign", "long_only", "threshold", "scaled"]
Delay = Annotated[int, Field(ge=0, le=1000)]


def _distinct(costs: float | str | list[float | str]) -> list[float]:
    return list(dict.fromkeys(map(float, costs if isinstance(costs, list) else [costs])))


class Ranking(Settings):
    """At each time, put the series in the order of their forecast returns."""

    share: float = Field(0.2, gt=0, le=0.5)
    """The share of the series that is held, at the top, and that is sold short, at the bottom."""
    cost: Costs = 0.001
    """A share of the value traded, such as 10bp; or a list."""

    @classmethod
    def at_the_cost_of(cls, trading: "Trading | None") -> "Ranking":
        return cls(cost=trading.cost) if trading else cls()

    @property
    def costs(self) -> list[float]:
        return _distinct(self.cost)


class Trading(Settings):
    """Each key takes one value or a list, and every combination is scored."""

    cost: Costs = 0.001
    """A share of the value traded; 10bp and 0.1% are 0.001 too."""
    rule: Rule | Annotated[list[Rule], Field(min_length=1, max_length=4)] = "sign"
    """How a forecast becomes a position."""
    delay: Delay | Annotated[list[Delay], Field(min_length=1, max_length=20)] = 0
    """Rows between the origin and the trade."""

    def combinations(self) -> list[tuple[Rule, int, float]]:
        rules = self.rule if isinstance(self.rule, list) else [self.rule]
        delays = self.delay if isinstance(self.delay, list) else [self.delay]
        costs = _distinct(self.cost)
        return list(
            dict.fromkeys((rule, delay, cost) for rule in rules for delay in delays for cost in costs)
        )
