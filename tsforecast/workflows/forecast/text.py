"""What `tsf forecast` prints and writes."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from tsforecast.csv_text import line
from tsforecast.errors import listed, summarised
from tsforecast.report.section import UNDEFINED, Layout, number, percent, probability
from tsforecast.report.sections import path_words, pretrained_words
from tsforecast.report.sections.verdict_words import Record, leak_sentences, rival_words, share_text
from tsforecast.stats.several_seasons import in_words
from tsforecast.workflows.forecast.outlook import Candidate, Outlook
from tsforecast.workflows.forecast.run import Forecasts

COLUMNS = (
    "series",
    "time",
    "horizon",
    "model",
    "forecast",
    "lower",
    "upper",
    "expected_error",
    "cell",
    "beats_baseline",
    "origin",
    "level",
    "path_skill",
    "path_beats_baseline",
)
_MOST_ROWS = 60
_MOST_SEASONS = 4
_STEADY = ("random_walk", "zero", "mean")
_LARGE_SKILL = 0.05
_FROM_THE_MODEL = "the model's own, and not learnt from its past errors."
_UNPROVEN = {"failed": "failed", "too few forecasts": "untested", "trivial": "trivial", "baseline": "trivial"}


def csv_lines(outlooks: Sequence[Outlook]) -> Iterator[str]:
    yield line(COLUMNS)
    yield from (line(getattr(outlook, name) for name in COLUMNS) for outlook in outlooks)


def layouts(found: Forecasts) -> Iterator[Layout]:
    *tables, verdict = _one(found.outlooks[0]) if found.single else _many(found.outlooks)
    warnings = [Layout("", [], [], note=f"Warning: {text}") for text in summarised(found.warnings)]
    seen = list(pretrained_words.sentences(found.pretrained))
    if found.paths is None:
        claimed_on = {outlook.series for outlook in found.outlooks if outlook.has_signal}
        note = "\n".join([*leak_sentences(claimed_on, found.warnings), *seen, verdict.note])
        yield from (*tables, *warnings, replace(verdict, note=note))
    else:
        yield from (Layout("", [], [], note="\n".join([*seen, *path_sentences(found)])), *tables, *warnings)


def path_sentences(found: Forecasts) -> list[str]:
    """The verdict on the whole path: across series first, then on each."""
    paths = [row for row in found.paths or () if row["note"] not in ("baseline", "trivial")]
    if not paths:
        return [
            "This is a trivial forecast."
            if found.paths
            else "The path is untested: it has no backtest of every step."
        ]
    several = len({row["series"] for row in paths}) > 1

    def name(row: Record) -> str:
        return f"{row['model']} ({row['series']})" if several and row["series"] else str(row["model"])

    claimed_on = {str(row["series"]) for row in paths if row["beats_baseline"]}
    return [*leak_sentences(claimed_on, found.warnings), *path_words.sentences(paths, name, found.error_name)]


def _amounts(found: Outlook) -> Callable[[float | None], str]:
    """Writes figures to about three digits of the expected error."""
    value = abs(found.forecast or 0)
    size = found.expected_error or value / 1000 or 1
    decimals = max(2 if size < 1000 else 0, 2 - math.floor(math.log10(size)))
    return lambda amount: number(amount, decimals if decimals < 12 and value + size < 1e15 else None)


def _figures(found: Outlook, amount: Callable[[float | None], str]) -> list[str]:
    point = amount(found.forecast) if found.probability_up is None else f"up {found.probability_up:.0%}"
    bounds = UNDEFINED if found.lower is None else f"{amount(found.lower)} to {amount(found.upper)}"
    return [
        point,
        bounds,
        amount(found.expected_error),
        f"{found.cell} of {found.cells}" if found.cell else UNDEFINED,
    ]


def _own_record(found: Outlook) -> Candidate | None:
    named = [candidate for candidate in found.candidates if candidate.model == found.model]
    return next(iter(named or found.candidates), None)  # `auto` may go by the name of its choice


def _answer(candidate: Candidate | None) -> str:
    if candidate is None:
        return "untested"
    return (
        "beats"
        if candidate.beats_baseline
        else "signal"
        if candidate.has_signal
        else _UNPROVEN.get(candidate.note, "no")
    )


def _one(found: Outlook) -> Iterator[Layout]:
    amount, notes = _amounts(found), []
    if found.cell:
        size = "a smaller error than usual" if found.cell == 1 else "a usual error"
        notes.append(
            f"Cell {found.cell} foretells {'a larger error than usual' if found.cell == found.cells else size}."
        )
    if found.quantiles:
        notes.append(
            f"Quantiles: {', '.join(f'{float(q):.3g} at {amount(v)}' for q, v in found.quantiles.items())}."
        )
    notes += _season_remarks([found])
    notes += [f"The interval is {_FROM_THE_MODEL}"] if _interval_is_assumed(found) else []
    notes += (
        ["The history is too short for an interval."]
        if found.lower is None and found.forecast is not None
        else []
    )
    notes += [f"The figures are in the units of the steps: {found.units}."] if found.units else []
    steps = "1 step" if found.horizon == 1 else f"{found.horizon:,} steps"
    yield Layout(
        f"{found.series} at {found.time}, {steps} after {found.origin} (last value {amount(found.last)})",
        ["model", "forecast", f"{100 * found.level:g}% interval", "expected error", "cell"],
        [[found.model, *_figures(found, amount)]],
        note=" ".join(notes),
    )
    if found.track_record.forecasts:
        yield _track_record(found)
        rows = [[c.model, percent(c.skill), probability(c.p_value), _answer(c)] for c in found.candidates]
        yield Layout(f"The backtest, against {found.baseline}", ["model", "skill", "p", "answer"], rows)
    yield Layout("", [], [], note=_verdict(found))


def _verdict(found: Outlook) -> str:
    record = _own_record(found)
    answer, skill = _answer(record), (record and record.skill) or 0.0
    if found.chosen in _STEADY and answer != "beats":
        return f"No candidate beats {found.chosen}, so that makes the forecast."
    if answer in ("no", "signal") and skill < -_LARGE_SKILL:
        return f"In the backtest, this model's error was {-skill:.0%} larger than that of {found.baseline}."
    if answer in ("no", "signal") and record and skill > 0 and (answer == "signal" or skill > _LARGE_SKILL):
        rival = record.rival not in (None, found.baseline) and rival_words(str(record.rival))
        whose = "this model has signal, and its" if answer == "signal" else "this model's"
        return (
            f"In the backtest, {whose} error was {share_text(skill)} smaller than that of {found.baseline}. "
            "That is no sure win"
            + (f", as it is not shown to beat {rival}." if rival else ": it may be luck.")
        )
    return {
        "beats": f"This model beats {found.baseline} in the backtest.",
        "signal": f"This model has signal in the backtest, but is not shown to beat {found.baseline}.",
        "untested": "The backtest is too short to prove anything.",
        "failed": "Some fits of the backtest failed, so it proves nothing.",
        "trivial": "This is a trivial forecast.",
    }.get(answer, f"The backtest gives no evidence that this model beats {found.baseline}.")


def _track_record(found: Outlook) -> Layout:
    record = found.track_record

    def row(name: str, count: int, coverage: float | None, error: float | None) -> list[str]:
        held = UNDEFINED if coverage is None else f"{coverage:.1%}"
        return [
            name,
            f"{count:,}",
            held,
            f"{100 * error:.3g}%" if record.relative and error else number(error),
        ]

    rows = [row("all", record.forecasts, record.coverage, record.mae)]
    if found.cell:
        rows.append(
            row(f"in cell {found.cell}", record.cell_forecasts, record.cell_coverage, record.cell_mae)
        )
    return Layout("Track record", ["forecasts", "count", "interval held", "mean error"], rows)


def _many(outlooks: list[Outlook]) -> Iterator[Layout]:
    shown = outlooks[:_MOST_ROWS]
    amounts = {found.series: _amounts(found) for found in reversed(shown)}
    labels = [key for key in ("series", "model") if len({getattr(found, key) for found in outlooks}) > 1]
    has_errors = any(found.expected_error is not None for found in shown)
    kept = 4 if any(found.cell for found in shown) else 2 + has_errors
    rows = [
        [
            *(getattr(found, key) for key in labels),
            found.time,
            str(found.horizon),
            *_figures(found, amounts[found.series])[:kept],
            _answer(_own_record(found)),
        ]
        for found in shown
    ]
    levels = " or ".join(dict.fromkeys(f"{100 * found.level:g}%" for found in shown))
    header = [*labels, "time", "h", *["forecast", f"{levels} interval", "error", "cell"][:kept], "backtest"]
    first = outlooks[0]
    title = (
        "Forecasts"
        + ("" if "series" in labels else f" of {first.series}")
        + ("" if "model" in labels else f" by {first.model}")
    )
    notes = [*["Error is the absolute error to expect."] * has_errors, *remarks(outlooks)]
    if len(outlooks) > _MOST_ROWS:
        notes.append(
            f"These are the first {_MOST_ROWS} of {len(outlooks):,} rows; --out and --json give all."
        )
    yield Layout(title, header, rows, note=" ".join(notes), labels=len(labels) + 1)
    answers = [_answer(_own_record(found)) for found in outlooks]
    wins, untested = answers.count("beats"), answers.count("untested")
    verdict = (
        f"The backtest shows a win over the baseline for {wins:,} of {len(answers):,} forecasts."
        if wins
        else "The backtest shows no win over the baseline."
    )
    if untested == len(answers):
        verdict = "The backtest is too short to prove anything."
    elif untested:
        verdict += f" For {untested:,} forecast(s) it is too short to prove anything."
    yield Layout("", [], [], note=verdict)


def _interval_is_assumed(found: Outlook) -> bool:
    """Those of `multiseasonal`, and of what `auto` weighs, are learnt from past errors."""
    weighed = found.model == "multiseasonal" or found.chosen not in (None, *_STEADY)
    return found.interval_from == "model" and not weighed


def _season_remarks(outlooks: Sequence[Outlook]) -> list[str]:
    users: dict[str, dict[str, None]] = defaultdict(dict)
    for found in outlooks:
        users[in_words(found.seasons) or "none"][found.series] = None
    if set(users) == {"none"}:
        return []
    each = (
        users
        if len(users) == 1
        else (f"{seasons} for {listed(names, 3)}" for seasons, names in users.items())
    )
    return [
        f"Seasons used, in rows: {'; '.join(list(each)[:_MOST_SEASONS])}{'; and more' * (len(users) > _MOST_SEASONS)}."
    ]


def remarks(outlooks: list[Outlook]) -> Iterator[str]:
    """What the columns do not show."""
    yield from _season_remarks(outlooks)
    if own := dict.fromkeys(
        f"{found.series} ({found.model})" for found in outlooks if _interval_is_assumed(found)
    ):
        yield f"The intervals of {listed(own, 3)} are {_FROM_THE_MODEL}"
    if units := dict.fromkeys(f"{found.series} ({found.units})" for found in outlooks if found.units):
        yield f"In the units of their steps: {listed(units, 3)}."
