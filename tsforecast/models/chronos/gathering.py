"""One call of the network for several series, each of which has too few origins to fill a batch.

Their jobs are first rehearsed, which only notes what each would ask. Then they run, and are handed the answers.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

import numpy as np

from tsforecast.arrays import Floats
from tsforecast.models.chronos.network import Context, predict
from tsforecast.models.chronos.weights import Weights

Done = TypeVar("Done")


class Query(NamedTuple):
    weights: Weights
    batch: Sequence[Context]
    steps: int
    shares: tuple[float, ...]


def _ask_the_network(query: Query) -> Floats:
    return predict(*query)


_answerer: ContextVar[Callable[[Query], Floats]] = ContextVar("answerer", default=_ask_the_network)


def answer(query: Query) -> Floats:
    return _answerer.get()(query)


@contextmanager
def _answered_by(answerer: Callable[[Query], Floats]) -> Iterator[None]:
    token = _answerer.set(answerer)
    try:
        yield
    finally:
        _answerer.reset(token)


def gathered(work: Callable[[], Done]) -> Done:
    """`work` is called twice, and must ask the same each time."""
    queries: list[Query] = []

    def note(query: Query) -> Floats:
        queries.append(query)
        return np.zeros((len(query.batch), query.steps, len(query.shares)))

    with _answered_by(note):
        work()
    try:
        answers = deque(_answers(queries))
    except Exception:  # each job meets the error again alone, and reports it as its own
        return work()
    with _answered_by(lambda _: answers.popleft()):
        return work()


def _answers(queries: Sequence[Query]) -> list[Floats]:
    alike: dict[object, list[int]] = defaultdict(list)
    for number, (weights, batch, steps, shares) in enumerate(queries):
        alike[weights, steps, shares, tuple(batch[0].past), tuple(batch[0].ahead)].append(number)
    found: dict[int, Floats] = {}
    for numbers in alike.values():
        batches = [queries[number].batch for number in numbers]
        joined = queries[numbers[0]]._replace(batch=[context for batch in batches for context in batch])
        parts = np.split(_ask_the_network(joined), np.cumsum([len(batch) for batch in batches])[:-1])
        found.update(zip(numbers, parts, strict=True))
    return [found[number] for number in range(len(queries))]
