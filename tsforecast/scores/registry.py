"""Every scorer, by the name that a spec's `tables` gives it."""

from collections.abc import Sequence

from tsforecast.arrays import Draft
from tsforecast.backtest.trial import Trial
from tsforecast.scores import (
    accuracy,
    comparisons,
    cumulative,
    intervals,
    overall,
    path,
    periods,
    pretrained,
    quantiles,
    ranking,
    risk_coverage,
    selection_verdict,
    sweep,
    trading,
    verdict,
)
from tsforecast.scores.papers import (
    direction,
    lower_bounds,
    outliers,
    pmrs_forecasts,
    pmrs_series,
    selective,
    wavelet,
)
from tsforecast.scores.scorer import Scorer


def _verdicts(trial: Trial) -> dict[str, Sequence[Draft]]:
    judged = list(verdict.judged_models(trial))
    pooled = [
        pair for pair in judged if trial.question.pooled and pair[0]["note"] not in ("baseline", "trivial")
    ]
    return {
        "verdict": [row for row, _ in judged],
        "overall": [overall.overall_row(trial, row, claims) for row, claims in pooled],
        "comparisons": list(comparisons.comparison_rows(trial)),
        "periods": list(periods.period_rows(trial)),
        "selection_verdict": list(selection_verdict.selection_rows(trial)),
    }


SCORERS = {
    "selection": Scorer(selective.tables, by_case=True, finish={"selection": selective.in_one_order}),
    "pmrs": Scorer(pmrs_forecasts.forecast_tables, across_series=pmrs_series.series_tables, general=False),
    "direction": Scorer(direction.tables, general=False),
    "wavelet": Scorer(wavelet.tables),
    "lower_bounds": Scorer(lower_bounds.tables, general=False),
    "accuracy": Scorer(accuracy.tables),
    "outliers": Scorer(outliers.tables),
    "intervals": Scorer(intervals.tables),
    "quantiles": Scorer(quantiles.tables),
    "risk_coverage": Scorer(risk_coverage.tables),
    "trading": Scorer(
        trading.tables, for_figures=trading.wealth_table, finish={"trading": trading.corrected_trading}
    ),
    "ranking": Scorer(ranking.tables, finish={"ranking": ranking.ranking_tables}),
    "pretrained": Scorer(pretrained.tables, finish={"pretrained": verdict.corrected_claims}),
    "sweep": Scorer(sweep.tables, general=False),
    "verdict": Scorer(
        _verdicts,
        for_figures=cumulative.tables,
        per_path=lambda steps: {"path": list(path.path_rows(steps))},
        finish={
            "verdict": verdict.corrected_verdicts,
            "overall": overall.pooled,
            "path": path.corrected_paths,
            "comparisons": comparisons.corrected_comparisons,
            "selection_verdict": selection_verdict.corrected_selections,
        },
    ),
}

TABLE_NAMES = (*SCORERS, "nets", "retraining")
"""What `tables` may name. The last two are records of the fits, which need no scorer."""


def scorers_for(asked: Sequence[str] | None, *, swept: bool = False) -> list[str]:
    """The scorers that a run computes, given its `tables`."""
    wanted = {*(asked or ()), "sweep"} if swept else set(asked or ()) - {"sweep"}
    return [name for name, scorer in SCORERS.items() if scorer.general or name in wanted]
