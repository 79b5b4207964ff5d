"""`verdict.csv`: does each model beat the baseline, or at least hold a signal?"""

from collections.abc import Iterable, Iterator

import numpy as np

from tsforecast.arrays import EVIDENCE, Draft, Floats, Row, Rows
from tsforecast.backtest.trial import Track, Trial
from tsforecast.scores.calls import direction_calls
from tsforecast.scores.claims import Finding, weakest
from tsforecast.scores.lasting import NO_FADE, fading
from tsforecast.scores.model_claims import Claims, direction_claims, value_claims
from tsforecast.scores.rivals import Rivals, losses, named_baseline, skill
from tsforecast.stats import edge
from tsforecast.stats.bootstrap import resampled_means
from tsforecast.stats.confidence_set import confidence_set
from tsforecast.stats.many_tries import holm, step_down
from tsforecast.stats.significance import LEVEL, enough_forecasts, pesaran_timmermann

SKILL_INTERVAL = 0.9
_INTERVAL_ENDS = [(1 - SKILL_INTERVAL) / 2, (1 + SKILL_INTERVAL) / 2]
_NO_CLAIM = ("failed", "blanks", "baseline failed", "baseline", "trivial")


def verdict_rows(trial: Trial) -> Iterator[Draft]:
    """The answers alone, which is far quicker. `corrected_verdicts` finishes them for the whole run."""
    return (row for row, _ in judged_models(trial, details=False))


def judged_models(trial: Trial, *, details: bool = True) -> Iterator[tuple[Draft, Claims | None]]:
    """Each model's row, and its claims if it can make any. The `details` are the columns that decide nothing."""
    rivals, resampled = Rivals(trial), _resampled_losses(trial) if details else {}
    set_p = _confidence_set(resampled)
    for track in (track for track in trial.tracks if not track.added):
        baseline = named_baseline(trial, track) or rivals.trivial[0]
        note, claims = _note(trial, track, baseline), None
        against, saved, weight, skills = baseline.name, np.nan, np.nan, None
        if track.point is not None and not (track.failed or baseline.failed):
            saved, skills = (
                skill(trial, track, baseline),
                _resampled_skills(trial, resampled, track, baseline),
            )
        if note not in _NO_CLAIM and track.point is None:
            claims, against, saved = direction_claims(rivals, track)
        elif note not in _NO_CLAIM and (details or note != "too few forecasts"):
            claims = value_claims(rivals, track)
            weight = _best_weight(rivals, track, baseline) if details else np.nan
        win, signal = Finding(), Finding()
        if claims and note != "too few forecasts":
            win = _held_to_interval(
                weakest(claims.win.comparisons, trial.times, trial.overlap), skills, against
            )
            signal = with_win(weakest(claims.signal.comparisons, trial.times, trial.overlap), win)
        low, high = (np.nan, np.nan) if skills is None else np.quantile(skills, _INTERVAL_ENDS).tolist()
        row: Draft = {
            "model": track.name,
            "horizon": trial.horizon,
            "baseline": against,
            "skill": saved,
            "p_value": None,
            "beats_baseline": False,
            "p_uncorrected": win.p_value,
            "statistic": win.statistic,
            "direction_p": _direction_p(trial, track) if details else np.nan,
            "confidence_set_p": set_p.get(track.name),
            "n": len(trial.targets),
            "judged_on": "direction" if track.point is None else "value",
            "note": note,
            "skill_low": low,
            "skill_high": high,
            "signal_p_uncorrected": signal.p_value,
            "signal_p": None,
            "has_signal": False,
            "weight": weight,
            "loss": trial.question.loss,
            "blanks": track.failed,
            "rival": win.rival,
            "faded": False,
            **(fading(rivals, track, baseline) if details and signal.p_value < LEVEL else NO_FADE),
            "rival_skill": _skill_against(trial, track, claims, win.rival),
            EVIDENCE: (win, signal),
        }
        yield row, claims


def _best_weight(rivals: Rivals, track: Track, baseline: Track) -> float:
    trial, rival = rivals.trial, baseline.columns["point"]
    moves, calls = rivals.scaled(trial.actual, rival), rivals.scaled(track.columns["point"], rival)
    return edge.best_weight(moves, calls, trial.question.loss)


def _skill_against(trial: Trial, track: Track, claims: Claims | None, rival: str) -> float:
    if not claims or not rival:
        return np.nan
    loss = "absolute" if track.point is None else trial.question.loss  # wrong calls are counted, not squared
    return float(edge.skill_from(np.array(claims.own_loss), np.array(claims.rival_losses[rival]), loss))


def _held_to_interval(win: Finding, skills: Floats | None, baseline: str) -> Finding:
    """No win is claimed beside an interval that holds zero. The test and the bootstrap seldom disagree so."""
    if skills is None or not win.p_value < LEVEL or np.quantile(skills, _INTERVAL_ENDS[0]) > 0:
        return win
    return win._replace(p_value=max(LEVEL, float(np.mean(~(skills > 0)))), rival=baseline)


def with_win(signal: Finding, win: Finding) -> Finding:
    """Whatever shows a win shows a signal too."""
    return win if win.p_value < signal.p_value else signal


def _resampled_losses(trial: Trial) -> dict[str, Floats]:
    """Each model's mean loss, and after it that of each bootstrap draw."""
    by_name = {t.name: losses(trial, t) for t in trial.tracks if t.point is not None and not t.failed}
    if len(trial.targets) < enough_forecasts(trial.overlap):
        return {}
    drawn = resampled_means(list(by_name.values()), trial.overlap)
    return {name: np.append(loss.mean(), drawn[:, n]) for n, (name, loss) in enumerate(by_name.items())}


def _confidence_set(resampled: dict[str, Floats]) -> dict[str, float]:
    if len(resampled) < 2:
        return {}
    means = np.column_stack(list(resampled.values()))
    return dict(zip(resampled, confidence_set(means[0], means[1:]).tolist(), strict=True))


def _resampled_skills(
    trial: Trial, resampled: dict[str, Floats], track: Track, baseline: Track
) -> Floats | None:
    if not resampled:
        return None
    return edge.skill_from(resampled[track.name][1:], resampled[baseline.name][1:], trial.question.loss)


def _direction_p(trial: Trial, track: Track) -> float:
    if track.failed:
        return np.nan
    moves, calls = direction_calls(trial, track)
    both = (moves != 0) & (calls != 0)
    return pesaran_timmermann(moves[both] > 0, calls[both] > 0, trial.overlap).p_value


def _note(trial: Trial, track: Track, baseline: Track) -> str:
    if track.failed:
        return "failed" if track.model else "blanks"
    if track.trivial:
        return "baseline" if track is baseline else "trivial"
    if baseline.failed:
        return "baseline failed"
    if len(trial.targets) < enough_forecasts(trial.overlap):
        return "too few forecasts"
    return "looks ahead" if track.peeks else ""


def corrected(findings: Iterable[Finding]) -> list[float]:
    """The p-values of all of a run's tests of one claim, corrected for there being so many."""
    found = list(findings)
    return step_down(np.array([one.p_value for one in found]), [one.fingerprint for one in found]).tolist()


def finished(draft: Draft, answers: Row) -> Row:
    """With its corrected answers, and without its evidence."""
    return {key: value for key, value in {**draft, **answers}.items() if key != EVIDENCE}


def corrected_claims(drafts: Iterable[Draft]) -> Rows:
    """For rows whose evidence is the findings of a win and of a signal."""
    rows = list(drafts)
    wins, signals = (corrected(row[EVIDENCE][claim] for row in rows) for claim in (0, 1))
    return [
        finished(
            row,
            {"p_value": win, "beats_baseline": win < LEVEL, "signal_p": signal, "has_signal": signal < LEVEL},
        )
        for row, win, signal in zip(rows, wins, np.fmin(wins, signals).tolist(), strict=True)
    ]


def corrected_verdicts(drafts: Iterable[Draft]) -> Rows:
    """Only an edge that was shown can fade, so only those rows count as tries of `faded`."""
    rows = corrected_claims(drafts)
    fades = holm(np.array([row["faded_p"] if row["has_signal"] else np.nan for row in rows], float)).tolist()
    return [
        {**row, **({} if fade < LEVEL else NO_FADE), "faded": fade < LEVEL, "faded_p": fade}
        for row, fade in zip(rows, fades, strict=True)
    ]
