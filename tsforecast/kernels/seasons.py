"""Smoothing with several seasons, fitted to whole paths; and the other loops of the models that weigh paths.

Nothing here reorders arithmetic, so a forecast does not depend on how many others are made.
"""

import numpy as np
from numpy.typing import NDArray

from tsforecast.kernels.compiler import kernel

Doubles = NDArray[np.float64]
Places = NDArray[np.int64]

# The rates of a tracker. SEASON_RATE is followed by one more for each further season.
LEVEL_RATE, TREND_SHARE, DAMPING, PERSISTENCE, SWING_RATE, LIMIT, SEASON_RATE = range(7)

_SIZE_RATE = 0.1
_LARGEST_SIZE_STEP = 4.0
_SHORTEST_SHIFT = 14  # rows
_SMALLEST_SHIFT = 2.5  # usual errors
_ROUNDS = 3
_WORTHWHILE = 0.998  # of the loss so far


@kernel(inline=True)
def _limited(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@kernel(inline=True)
def _resized(size: float, error: float, least: float) -> float:
    """The usual size of an error, after one more."""
    return max(size + _SIZE_RATE * (min(abs(error), _LARGEST_SIZE_STEP * size) - size), least)


@kernel()
def track(
    rates: Doubles,
    lengths: Places,
    start: Doubles,
    centred: bool,
    values: Doubles,
    origins: Places,
    steps: Places,
    paths: Doubles,
) -> None:
    """Fill `paths`, origins by steps. `origins` rise, and `lengths` are the seasons, shortest first.

    `start` is the first level, the usual size of an error, and then the terms of each season in turn. With `centred`,
    a season learns from a value's distance to the moving average around it; otherwise from the forecast's error.
    """
    level, size, least = start[0], start[1], 1e-3 * start[1]
    terms, seasons = start[2:].copy(), len(lengths)
    firsts, places = np.zeros(seasons, np.int64), np.zeros(seasons, np.int64)
    sums, sizes = np.zeros(seasons), np.zeros(seasons)
    leaps, reach, fade = np.empty((seasons, len(steps)), np.int64), np.empty(len(steps)), np.empty(len(steps))
    damping, persistence, limit = rates[DAMPING], rates[PERSISTENCE], rates[LIMIT]
    for column in range(len(steps)):
        reach[column] = damping * (1 - damping ** float(steps[column])) / (1 - damping)
        fade[column] = persistence ** float(steps[column])
        for season in range(seasons):
            leaps[season, column] = steps[column] % lengths[season]
    for season in range(seasons):
        sizes[season] = size
        firsts[season] = firsts[season - 1] + lengths[season - 1] if season else 0
    patience = max(lengths[0], _SHORTEST_SHIFT) if seasons else _SHORTEST_SHIFT
    trend = swing = run_total = run_level = run_size = run_side = 0.0
    run = row = 0

    for time in range(len(values)):
        plain = values[time]
        for season in range(seasons):
            plain -= terms[firsts[season] + places[season]]
        trend, swing = damping * trend, persistence * swing
        level += trend
        error = plain - level

        # A run of large errors on one side is a shift, which the level would otherwise be slow to follow.
        if run and error * run_side > run_size:
            run, run_total = run + 1, run_total + plain
        else:
            run, run_total, run_level, run_size = int(abs(error) > size), plain, level, size
            run_side = 1.0 if error > 0 else -1.0
        if run >= patience and abs(run_total / run - run_level) > _SMALLEST_SHIFT * run_size:
            if abs(plain - run_total / run) < abs(error):
                level, trend, swing, size = run_total / run, 0.0, 0.0, run_size
                error = plain - level
            run = 0

        heeded = _limited(error, limit * size)
        left = _limited(error, 2 * limit * size) - rates[LEVEL_RATE] * heeded
        size = _resized(size, error, least)
        level += rates[LEVEL_RATE] * heeded
        trend += rates[LEVEL_RATE] * rates[TREND_SHARE] * heeded
        heeded *= 1 - rates[LEVEL_RATE]
        for season in range(seasons):
            length, rate = lengths[season], rates[SEASON_RATE + season]
            if centred or season == seasons - 1:
                rate = max(rate, 1 / (2 + time / length))  # a plain mean, while the rounds are few
            if not centred:
                terms[firsts[season] + places[season]] += rate * heeded
                left, heeded = left - rate * heeded, heeded - rate * heeded
                continue
            sums[season] += values[time]
            if time < length:
                continue
            sums[season] -= values[time - length]
            ends = 0.0 if length % 2 else (values[time - length] - values[time]) / 2
            middle = time - length // 2
            distance = values[middle] - (sums[season] + ends) / length
            for shorter in range(season + 1):
                distance -= terms[firsts[shorter] + middle % lengths[shorter]]
            terms[firsts[season] + middle % length] += rate * _limited(distance, limit * sizes[season])
            sizes[season] = _resized(sizes[season], distance, least)
        swing += rates[SWING_RATE] * (left - swing)

        while row < len(origins) and origins[row] == time:
            for column in range(len(steps)):
                forecast = level + reach[column] * trend + fade[column] * swing
                for season in range(seasons):
                    place = places[season] + leaps[season, column]
                    place -= lengths[season] if place >= lengths[season] else 0
                    forecast += terms[firsts[season] + place]
                paths[row, column] = forecast
            row += 1
        for season in range(seasons):
            places[season] = places[season] + 1 if places[season] + 1 < lengths[season] else 0


@kernel()
def _path_loss(values: Doubles, weights: Doubles, origins: Places, steps: Places, paths: Doubles) -> float:
    total = 0.0
    for row in range(len(origins)):
        for column in range(len(steps)):
            target = origins[row] + steps[column]
            if target < len(values):
                total += weights[target] * abs(values[target] - paths[row, column])
    return total


@kernel()
def search_rates(
    grid: Doubles,
    chosen: Places,
    lengths: Places,
    start: Doubles,
    centred: bool,
    values: Doubles,
    weights: Doubles,
    origins: Places,
    steps: Places,
) -> Doubles:
    """Walk each rate along its row of `grid`, from the column `chosen`, while the paths' weighted error falls.

    NaN pads the shorter rows.
    """
    paths, rates = np.empty((len(origins), len(steps))), np.empty(len(chosen))
    for rate in range(len(rates)):
        rates[rate] = grid[rate, chosen[rate]]
    track(rates, lengths, start, centred, values, origins, steps, paths)
    least = _path_loss(values, weights, origins, steps, paths)
    for _ in range(_ROUNDS):
        before = least
        for rate in range(len(rates)):
            began = chosen[rate]
            for way in (1, -1):
                while 0 <= chosen[rate] + way < grid.shape[1] and grid[rate, chosen[rate] + way] >= 0:
                    rates[rate] = grid[rate, chosen[rate] + way]
                    track(rates, lengths, start, centred, values, origins, steps, paths)
                    loss = _path_loss(values, weights, origins, steps, paths)
                    if not loss < _WORTHWHILE * least:
                        break
                    least, chosen[rate] = loss, chosen[rate] + way
                rates[rate] = grid[rate, chosen[rate]]
                if chosen[rate] != began:
                    break
        if least == before:
            break
    return rates


@kernel()
def surprises(columns: Doubles, rate: float, persistence: float) -> Doubles:
    """Each column's distance from its smoothed level, less `persistence` times the distance before."""
    found = np.zeros(columns.shape)
    levels, before = columns[0].copy(), np.zeros(columns.shape[1])
    for time in range(1, len(columns)):
        gain = max(rate, 1 / (time + 1))
        for column in range(columns.shape[1]):
            distance = columns[time, column] - levels[column]
            levels[column] += gain * distance
            found[time, column] = distance - persistence * before[column]
            before[column] = distance
    return found


@kernel()
def fading_sums(columns: Doubles, kept: float) -> Doubles:
    """Each column's sum up to each row, in which a row counts `kept` times as much as the next."""
    sums = columns.copy()
    for time in range(1, len(sums)):
        for column in range(sums.shape[1]):
            sums[time, column] += kept * sums[time - 1, column]
    return sums


@kernel()
def iterate_lags(
    lags: Places, weights: Doubles, intercept: float, values: Doubles, origins: Places, steps: Places
) -> Doubles:
    """An autoregression's paths, origins by steps. `steps` rise. The first value stands in for earlier ones."""
    paths, path = np.empty((len(origins), len(steps))), np.empty(steps[-1])
    for row in range(len(origins)):
        for ahead in range(len(path)):
            forecast = intercept
            for term in range(len(lags)):
                back = ahead - lags[term]
                forecast += weights[term] * (
                    path[back] if back >= 0 else values[max(origins[row] + 1 + back, 0)]
                )
            path[ahead] = forecast
        for column in range(len(steps)):
            paths[row, column] = path[steps[column] - 1]
    return paths


@kernel()
def follow_analogues(
    width: int, count: int, searched: int, values: Doubles, origins: Places, steps: Places
) -> Doubles:
    """The mean of what followed the `count` stretches of `width` values that are nearest to the latest.

    They are among the `searched` before each origin. The origin's value stands in for what is not yet known.
    """
    paths = np.empty((len(origins), len(steps)))
    ends, distances = np.empty(count, np.int64), np.empty(count)
    for row in range(len(origins)):
        origin = origins[row]
        for rank in range(count):
            ends[rank], distances[rank] = origin, np.inf
        for end in range(max(origin - searched, width - 1), origin):
            distance = 0.0
            for back in range(width):
                distance += (values[end - back] - values[origin - back]) ** 2
            rank = count - 1
            if distance < distances[rank]:
                while rank and distance < distances[rank - 1]:
                    ends[rank], distances[rank] = ends[rank - 1], distances[rank - 1]
                    rank -= 1
                ends[rank], distances[rank] = end, distance
        for column in range(len(steps)):
            total = 0.0
            for rank in range(count):
                total += values[min(ends[rank] + steps[column], origin)]
            paths[row, column] = total / count
    return paths
