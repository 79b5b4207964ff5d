"""The verdict in plain sentences."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from tsforecast.errors import Caution, listed
from tsforecast.report.labels import key_label, value_label
from tsforecast.report.section import percent, probability
from tsforecast.stats.significance import LEVEL

_MOST_SENTENCES = 4
_MOST_MODELS = 6
_LEAKS = {
    "look-ahead": "a forecast saw its own target",
    "misaligned": "a forecast seems to hold its own target",
    "overlap": "the values seem to be overlapping sums, mostly known beforehand",
    "closes apart": "an input may come from a market that closes later",
    "too good": "it is too good for a market",
}
_MADE_BY_PREPARATION = {
    "averaging": "averaging",
    "over-differencing": "over-differencing",
    "bounce": "bounce",
    "filling": "filling",
    "placeholder": "placeholders",
    "missing rows": "missing rows",
}
_BY_PLACE = " for that place in the season"
_HABITS = {
    "own mean": "one constant, the mean of its forecasts",
    "own drift": "the last value, plus the mean change that it forecast",
    "own growth": "the last value, times the mean growth that it forecast",
    "own seasonal mean": f"the mean of its forecasts{_BY_PLACE}",
    "own seasonal drift": f"the last value, plus the mean change that it forecast{_BY_PLACE}",
    "own seasonal growth": f"the last value, times the mean growth that it forecast{_BY_PLACE}",
    "own change from last season": "the value a season before, plus the mean change that it forecast from there",
}

Record = Mapping[str, Any]


def subject(row: Record, keys: list[str]) -> str:
    where = [
        str(row[key]) if key == "series" else f"{key_label(key, keys)} {value_label(row[key])}"
        for key in keys
    ]
    return f"{row['model']} ({', '.join(where)})" if where else str(row["model"])


def p_text(value: float) -> str:
    return f"p{'' if value < 0.001 else '='}{probability(value)}"


def error_name(row: Record) -> str:
    return "MAE" if row["loss"] == "absolute" else "RMSE"


def share_text(value: float) -> str:
    return f"{abs(value):.{2 if 0 < abs(value) < 0.001 else 1}%}"


def rival_words(rival: str) -> str:
    return f"its {rival} ({_HABITS[rival]})" if rival in _HABITS else rival


def model_sentences(judged: pd.DataFrame, verdict: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    """The surest claims first. No model goes unmentioned, however badly it did."""
    if judged.empty:
        yield f"Only trivial forecasters ran. The best: {listed(verdict['baseline'].unique())}."
        return
    tested = judged[judged["p_value"].notna()]
    wins = tested[tested["beats_baseline"]].sort_values("p_value", kind="stable")
    partly = ~tested["beats_baseline"] & (tested["has_signal"] | (tested["plain_p"] < LEVEL))
    near = tested[partly].sort_values(["signal_p", "plain_p"], kind="stable")
    rest, room = tested[~tested["beats_baseline"] & ~partly], max(_MOST_SENTENCES - len(wins), 0)
    if len(wins) > _MOST_SENTENCES:
        yield f"{len(wins):,} of {len(tested):,} comparisons with the baseline are wins. The surest:"
    yield from (_win(row, keys) for row in wins[:_MOST_SENTENCES].to_dict("records"))
    yield from (_no_win(row, keys) for row in near[:room].to_dict("records"))
    if more := int(near[room:]["has_signal"].sum()):
        yield f"Signal, but no win, in {more:,} more of the {len(tested):,} comparisons."
    told = pd.concat([wins[:_MOST_SENTENCES], near[:room]])
    yield from _faded(tested.drop(told.index), keys)
    if len(rest) and len(rest) == len(tested):
        told = rest.sort_values(["p_uncorrected", "skill"], ascending=[True, False], kind="stable")[:1]
        yield _no_evidence(told.to_dict("records")[0], keys, alone=len(rest) == 1)
    elif len(rest) and (keys or len(rest) > _MOST_MODELS):
        yield f"No evidence of skill in the other {len(rest):,} of {len(tested):,} comparisons."
    yield from _other_models(tested[~tested["model"].isin(told["model"])])
    yield from _untested(judged[judged["p_value"].isna()], keys)


def step_tally(judged: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    """In place of `model_sentences`, where the verdict on the whole path has been given."""
    tested = judged[judged["p_value"].notna()]
    claims = tested[tested["has_signal"]].sort_values(["p_value", "signal_p"], kind="stable")
    wins = int(claims["beats_baseline"].sum())
    opening = f"Of the {len(tested):,} single steps that could be tested"
    if len(claims):
        surest = listed((subject(row, keys) for row in claims.to_dict("records")), 2)
        yield f"{opening}, {len(claims):,} show signal and {wins or 'none'} a win. The surest: {surest}."
    elif len(tested):
        yield f"{opening}, none shows a win or signal by itself."
    yield from _faded(tested, keys)


def _faded(tested: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    if faded := tested[tested["faded"]].to_dict("records"):
        yield f"The edge has faded for {listed((subject(row, keys) for row in faded), 3)}."


def _edge(row: Record) -> str:
    share = share_text(row["skill"])
    return (
        f"a {share} lower {error_name(row)}" if row["judged_on"] == "value" else f"{share} fewer wrong calls"
    )


def _win(row: Record, keys: list[str]) -> str:
    claim = f"{subject(row, keys)} beats {row['baseline']}, with {_edge(row)} ({p_text(row['p_value'])})."
    return claim + _fading(row) + _peeking(row)


def _no_win(row: Record, keys: list[str]) -> str:
    """For a model that has signal, or that is plainly better than the baseline."""
    if row["plain_p"] < LEVEL:
        claim = f"{subject(row, keys)} is better than {row['baseline']}, with {_edge(row)} ({p_text(row['plain_p'])})"
        claim += f", and has signal ({p_text(row['signal_p'])})." if row["has_signal"] else "."
        claim += _why_no_win(row) or " That is no win: by the verdict's stricter test, it may be luck."
    else:
        claim = (
            f"{subject(row, keys)} has signal ({p_text(row['signal_p'])}), but is not shown to beat "
            f"{row['baseline']}: its skill is {percent(row['skill'], 2)}.{_why_no_win(row)}"
        )
    if row["has_signal"] and 0 < row["weight"] < 0.95 and not row["faded"]:
        claim += f" It would have done best with its moves shrunk to a weight of {row['weight']:.2f}."
    return claim + _fading(row) + _peeking(row)


def _why_no_win(row: Record) -> str:
    """For a skill above zero: the rival that stopped it, if that is not the baseline."""
    if row["skill"] > 0 and row["p_uncorrected"] < LEVEL:
        return " Taken alone it would win, but among so many tries that may be luck."
    if row["skill"] > 0 and isinstance(row["rival"], str) and row["rival"] != row["baseline"]:
        if not (row["skill_low"] > 0 or row["plain_p"] < LEVEL):
            return f" Nor is it shown to beat {rival_words(row['rival'])}."
        return (
            f" A win must also beat {rival_words(row['rival'])}, and that is not shown: against it, the skill is "
            f"{percent(row['rival_skill'], 2)}."
        )
    return " That gain rests on a few large moves or long spells, so it may be luck." * (row["skill_low"] > 0)


def _fading(row: Record) -> str:
    if not row["faded"]:
        return ""
    start = row["faded_from"]
    when = f"time {start:.0f}" if isinstance(start, int | float) else start
    if pd.isna(row["skill_before"]):
        return f" But its edge has faded since about {when} ({p_text(row['faded_p'])})."
    return (
        f" But its edge has faded ({p_text(row['faded_p'])}): its skill was {percent(row['skill_before'], 2)} until "
        f"about {when}, and {percent(row['skill_after'], 2)} since."
    )


def _peeking(row: Record) -> str:
    return " But it looks ahead." if row["note"] == "looks ahead" else ""


def _gap(skill: float, baseline: str) -> str:
    if not abs(skill) >= 0.00005:
        return f"no better than {baseline}"
    return f"{share_text(skill)} {'better' if skill > 0 else 'worse'} than {baseline}"


def _no_evidence(row: Record, keys: list[str], *, alone: bool) -> str:
    nearest = f"{subject(row, keys)} is" if alone else f"The nearest is {subject(row, keys)}:"
    hidden = ""
    if row["skill_high"] - row["skill_low"] >= 0.00005:
        hidden = f" Its true skill could be from {percent(row['skill_low'], 2)} to {percent(row['skill_high'], 2)}."
    hidden = _why_no_win(row) if row["skill_low"] > 0 else hidden + _why_no_win(row)
    # An older result holds no test of signal.
    claim = "beats the baseline" if pd.isna(row["signal_p"]) else "beats the baseline or has signal"
    gap = _gap(row["skill"], row["baseline"])
    return f"No evidence at the {LEVEL:.0%} level that any model {claim}. {nearest} {gap}.{hidden}"


def _other_models(tested: pd.DataFrame) -> Iterator[str]:
    models = tested.groupby("model", sort=False)
    if models.ngroups > _MOST_MODELS:
        skills = models["skill"].median().sort_values(ascending=False)
        yield (
            f"The usual skill of the {len(skills):,} other models is from {percent(skills.iloc[0], 2)} "
            f"({skills.index[0]}) down to {percent(skills.iloc[-1], 2)} ({skills.index[-1]})."
        )
        return
    for model, rows in models:
        baseline = rows["baseline"].iloc[0] if rows["baseline"].nunique() == 1 else "the baseline"
        gap, wins = _gap(rows["skill"].median(), baseline), int(rows["beats_baseline"].sum())
        if len(rows) == 1:
            yield f"{model} did {gap}{'' if rows['has_signal'].any() else ', and shows no skill'}."
        else:
            yield f"{model} wins {wins or 'none'} of its {len(rows):,} comparisons, and typically did {gap}."


def best_model_sentences(comparisons: pd.DataFrame, judged: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    """How the best of several models compares with the others, if the run asks just one such question."""
    if keys or len(judged) < 2:
        return
    pairs = comparisons[comparisons["other"].isin(judged["model"])].dropna(subset="p_value")
    worst_gaps = pairs.groupby("model", sort=False)["skill"].min().dropna()
    if worst_gaps.empty:
        return
    best = worst_gaps.idxmax()
    row = judged[judged["model"] == best].to_dict("records")[0]
    if not (row["has_signal"] or row["plain_p"] < LEVEL):  # the best of a poor lot is no news
        return
    own = pairs[(pairs["model"] == best) & (pairs["other"] != row["baseline"])].sort_values("skill")
    beaten, close = own[own["p_value"] < LEVEL].to_dict("records"), own["other"][own["p_value"] >= LEVEL]
    margins = (f"{one['other']} (by {share_text(one['skill'])}, {p_text(one['p_value'])})" for one in beaten)
    parts = [f"is better than {listed(margins, 3)}"] * bool(beaten)
    parts += [f"is not shown to be better than {listed(close, 3)}"] * bool(len(close))
    if parts:
        yield f"Of the models, {best} has the lowest {error_name(row)}: it {', but '.join(parts)}."


def _untested(untested: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    for note, rows in untested.groupby("note", sort=False):
        first = rows.iloc[0]
        reasons = {
            "failed": "some of the fits failed",
            "baseline failed": f"its baseline, {first['baseline']}, lacks some forecasts",
            "blanks": f"{first['blanks']:,.0f} of its {first['n']:,} forecasts are blank, and may be its worst. "
            "Fill them, with no change if it made no call",
        }
        reason = reasons.get(
            str(note), f"too few forecasts ({first['n']:,}; a test needs 30, and ten times the horizon)"
        )
        yield f"No verdict on {listed((subject(row, keys) for row in rows.to_dict('records')), 3)}: {reason}."


def overall_sentences(overall: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    found = (
        overall[overall["has_signal"]].sort_values(["p_value", "signal_p"], kind="stable").to_dict("records")
    )
    for row in found[:_MOST_SENTENCES]:
        claim = f"beats the baseline ({p_text(row['p_value'])})"
        if not row["beats_baseline"]:
            claim = f"has signal ({p_text(row['signal_p'])}), but is not shown to beat the baseline"
        yield (
            f"Across the {row['series']} series, {subject(row, keys)} {claim}: its mean skill is "
            f"{percent(row['skill'], 2)}, and it is ahead on {row['share_ahead']:.0%} of them.{_peeking(row)}"
        )
    if not found and overall["p_value"].notna().any():
        yield "Taken together, the series show no evidence of skill."


def leak_sentences(claimed_on: set[str], cautions: Sequence[Caution]) -> Iterator[str]:
    """These stand before the claims, since they may void them."""
    kinds = {caution.kind for caution in cautions if caution.series in claimed_on}
    causes = [words for kind, words in _LEAKS.items() if kind in kinds and kind != "too good"]
    if not causes and "too good" in kinds and kinds.isdisjoint(_MADE_BY_PREPARATION):
        causes = [_LEAKS["too good"]]  # nothing else explains it
    if causes:
        yield f"Do not trust the skill below until you have checked the warning: {'; and '.join(causes)}."


def caveats(claimed_on: set[str], cautions: Sequence[Caution]) -> Iterator[str]:
    kinds = dict.fromkeys(caution.kind for caution in cautions if caution.series in claimed_on)
    if causes := [_MADE_BY_PREPARATION[kind] for kind in kinds if kind in _MADE_BY_PREPARATION]:
        yield f"That skill may come from {' or '.join(causes)}, and not from the market: see the warning."


def selection_tally(selection: pd.DataFrame) -> str:
    return (
        f"The forecasts marked beforehand as surest (cell 1) had smaller errors in "
        f"{selection['smaller_error'].sum():,} of {len(selection):,} comparisons, "
        f"and more skill in {selection['more_skill'].sum() or 'none'}."
    )


def selection_sentences(selection: pd.DataFrame, keys: list[str]) -> Iterator[str]:
    if len(selection) > _MOST_SENTENCES:
        yield selection_tally(selection)
        return
    for row in selection.to_dict("records"):
        surest = f"The forecasts of {subject(row, keys)} marked beforehand as surest (cell 1)"
        smaller = f"a {1 - row['error_ratio']:.0%} lower RMSE than the rest ({p_text(row['error_p'])})"
        ratios = f"{row['u1']:.2f} of the baseline's RMSE, against {row['u_rest']:.2f}"
        skill = f"more skill ({ratios}, {p_text(row['skill_p'])})"
        if pd.isna(row["error_p"]):
            yield f"{surest} cannot be judged: a cell has too few forecasts, or no errors."
        elif row["smaller_error"] and row["more_skill"]:
            yield f"{surest} had {smaller}, and {skill}."
        elif row["smaller_error"]:
            yield f"{surest} had {smaller}. They show no more skill: those were calmer moments."
        elif row["more_skill"]:
            yield f"{surest} had {skill}, but are not shown to have smaller errors."
        else:
            yield f"{surest} are not shown to have smaller errors, nor more skill."
