"""`python -m benchmarks.paper_tables [NAME...]`: rerun the tables of figures in docs/papers and docs/methods."""

import os
import shlex
import sys
from collections.abc import Callable
from contextlib import chdir
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import tsforecast
from benchmarks.pages import ROOT, furnish, replace_block, table
from tsforecast.report.section import number, percent
from tsforecast.spec.loading import load_spec

FIVE_SEEDS = "sweep.seed=[1, 2, 3, 4, 5]"
DAX = "docs/examples/dax_1992.yaml"
INDICES = "docs/examples/pmrs_1988_1996.yaml"
RTS = "data.source=indices/rts_stooq.txt"
WHEAT = "data.source=minute/zw_wheat_1min.csv"

Tables = dict[str, pd.DataFrame]


@cache
def _tables(spec: str, *overrides: str) -> Tables:
    result = tsforecast.run(spec, overrides=overrides)
    if result.failures:
        raise RuntimeError(result.failures)
    return dict(result.tables)


class Runs:
    """Runs specs, and keeps the commands that would do the same, to be printed with the table."""

    def __init__(self) -> None:
        self.commands: list[str] = []

    def __call__(self, spec: str, *overrides: str) -> Tables:
        self.commands.append(shlex.join(["tsf", "run", spec, *(w for o in overrides for w in ("--set", o))]))
        return _tables(spec, *overrides)


def shown(rows: pd.DataFrame, *labels: str, **decimals: int) -> pd.DataFrame:
    """The columns that name each row, then figures with so many decimals."""
    figures = {name: [number(value, places) for value in rows[name]] for name, places in decimals.items()}
    return rows[list(labels)].assign(**figures)


def _ranges(rows: pd.DataFrame, label: str, **decimals: int) -> pd.DataFrame:
    """The least and the greatest of each figure."""

    def span(values: pd.Series) -> str:
        return " to ".join(number(end, decimals[values.name]) for end in (values.min(), values.max()))

    return rows.groupby(label, sort=False)[list(decimals)].agg(span).reset_index()


def equity_premium(run: Runs) -> pd.DataFrame:
    rows = run("docs/examples/equity_premium.yaml")["verdict"].query("note.isna()")
    skills = {
        name: [percent(value, 2) for value in rows[name]] for name in ("skill", "skill_low", "skill_high")
    }
    return shown(rows.assign(**skills), "model", *skills, signal_p_uncorrected=3, signal_p=2)


def dax_1992(run: Runs) -> pd.DataFrame:
    paper = {entry.where["model"]: entry.values["percent"] for entry in load_spec(DAX).spec.published}
    rows = run(DAX)["direction"].query("model in @paper")
    columns = [
        "paper",
        "percent",
        "lower",
        "upper",
        "restart_mean",
        "restart_min",
        "restart_max",
        "called_up",
    ]
    return shown(rows.assign(paper=rows["model"].map(paper)), "model", **dict.fromkeys(columns, 0))


def dax_by_year(run: Runs) -> pd.DataFrame:
    tables = run(DAX, "split={kind: expanding, test_from: [1987, 1988, 1989, 1990, 1991, 1992]}")
    years = tables["direction_windows"].assign(year=lambda rows: rows["start"].astype(str).str[:4])
    rows = pd.concat([years, tables["direction"].assign(year="all")])
    models = [model.label for model in load_spec(DAX).spec.models]
    wide = rows.pivot(index="year", columns="model", values="percent")[models]
    wide["always up"] = rows.groupby("year")["always_up"].first()
    return shown(wide.reset_index(), "year", **dict.fromkeys(wide, 0))


def dax_earlier_lines(run: Runs) -> pd.DataFrame:
    split = "split={test_from: [1986, 1987, 1988, 1989, 1990, 1991, 1992]}"
    years = run(DAX, "data.start=1985", "models=[line, exponential]", split)["direction_windows"]
    return _ranges(years[years["start"].astype(str) < "1992"], "model", percent=0)


def mackey_glass(run: Runs) -> pd.DataFrame:
    rows = run("docs/examples/mackey_glass.yaml")["accuracy"]
    return _ranges(rows.query("model in ['ran', 'linear']"), "model", nrmse=3)


def remedies(run: Runs) -> pd.DataFrame:
    tables, real = run("remedies", FIVE_SEEDS), {"x[t-1]", "x[t-6]", "x[t-13]"}
    fit = ["model", "seed", "case"]
    kept = tables["sensitivity"].query("in_use > 0").groupby(fit)["input"].agg(set)
    first = (
        tables["sensitivity"]
        .sort_values("derivative")
        .groupby(fit)["input"]
        .agg(lambda names: set(names[-3:]))
    )
    columns = {
        "RMSE": tables["accuracy"].groupby("model")["rmse"].mean(),
        "weights left": tables["net"].groupby("model")["weights"].mean(),
        "fits that keep just the 3": (kept == real).groupby("model").sum(),
        "that lose one": kept.map(lambda names: not real <= names).groupby("model").sum(),
        "that rank them first": (first == real).groupby("model").sum(),
        "seeds with a win": tables["verdict"].groupby("model")["beats_baseline"].sum(),
    }
    rows = pd.DataFrame(columns).loc[tables["net"]["model"].unique()].reset_index()
    return shown(rows, "model", **dict.fromkeys(columns, 0) | {"RMSE": 2})


def wheat(run: Runs) -> pd.DataFrame:
    rows = run("lower_bounds", WHEAT)["lower_bounds"].query("model in ['random_walk', 'mean', 'ar', 'ari']")
    return shown(rows, "target", "ahead", "model", ds=1, mod_ds=1, nrmse=3, order=0)


def wheat_outliers(run: Runs) -> pd.DataFrame:
    rows = run("lower_bounds_outliers", WHEAT)["outliers"]
    rows = rows.assign(target=["change" if "difference" in name else "price" for name in rows["series"]])
    columns = ["replaced_train", "replaced_test", "chi2_p", "ks_p", "nrmse_before", "nrmse_after", "gain_p"]
    return shown(rows, "target", "model", **dict.fromkeys(columns, 3))


def _by_index(tables: Tables, lines: dict[str, tuple[str, str | None, str, int]]) -> pd.DataFrame:
    """A column per index. Each line names a table, a model, a column and its decimals."""
    published, cells = load_spec(INDICES).spec.published, {}
    for label, (name, model, column, decimals) in lines.items():
        rows = tables[name].query("model == @model") if model else tables[name]
        paper = {
            entry.where["series"]: f" ({entry.values[column]:g})"
            for entry in published
            if entry.table == name and entry.where.get("model") == model and column in entry.values
        }
        cells[label] = {
            series: number(value, decimals) + paper.get(series, "")
            for series, value in zip(rows["series"], rows[column], strict=True)
        }
    return pd.DataFrame(cells).T.reset_index(names="")


_DIRECTION = "pmrs_4_direction"
_ERRORS = "pmrs_5_errors"


def six_indices(run: Runs) -> pd.DataFrame:
    lines = {
        "lowest close": ("pmrs_1_statistics", None, "min", 0),
        "lag-1 autocorrelation, differenced once": ("pmrs_1_statistics", None, "r_changes", 2),
        "lag-1 autocorrelation, differenced twice": ("pmrs_1_statistics", None, "r_series", 2),
        "k with the least RMSE (Table 5)": (_ERRORS, "pmrs", "k", 0),
        "**direction %, PMRS**": (_DIRECTION, "pmrs", "direction_percent", 0),
        "**direction %, zero**": (_DIRECTION, "zero", "direction_percent", 0),
        "direction %, net": (_DIRECTION, "direction_net", "direction_percent", 0),
        "RMSE per forecast, PMRS": (_ERRORS, "pmrs", "rmse_per_forecast", 2),
        "RMSE per forecast, zero": (_ERRORS, "zero", "rmse_per_forecast", 2),
        "RMSE per forecast, net": (_ERRORS, "value_net", "rmse_per_forecast", 2),
        "MAPE, PMRS": (_ERRORS, "pmrs", "mape", 1),
        "GRMSE over √N, PMRS": (_ERRORS, "pmrs", "grmse_per_root_n", 2),
        "GMRAE against the last value": (_ERRORS, "pmrs", "gmrae", 2),
        "the same over N": (_ERRORS, "pmrs", "gmrae_per_forecast", 3),
        "GMRAE against zero": (_ERRORS, "pmrs", "gmrae_no_change", 1),
        "lag-1 autocorrelation of PMRS's errors": ("pmrs_6_residuals", "pmrs", "r1", 2),
        "t of the mean error": ("pmrs_7_bias", "pmrs", "t", 2),
        "mean memory, days": ("pmrs_8_memory", "pmrs", "mean", 0),
        "the same for a match drawn at random": ("pmrs_8_memory", "pmrs", "chance_mean", 0),
        "correlation of forecasts with actual values": ("pmrs_scatter", "pmrs", "r", 2),
    }
    return _by_index(run(INDICES), lines)


def k_by_direction(run: Runs) -> pd.DataFrame:
    lines = {
        "k (Table 4)": (_DIRECTION, "pmrs", "k", 0),
        "direction %, PMRS": (_DIRECTION, "pmrs", "direction_percent", 0),
        "RMSE per forecast, PMRS": (_ERRORS, "pmrs", "rmse_per_forecast", 2),
    }
    return _by_index(run(INDICES, "models.0.choose_by=direction"), lines)


def pmrs_on_prices(run: Runs) -> pd.DataFrame:
    years = "data.start=1988-08-01", "data.end=1996-08-31"
    tables = run("pmrs_indices_strict", "data.source=indices/[acdsu]*.txt", *years)
    measures = {
        "direction %": (_DIRECTION, "direction_percent", 0),
        "RMSE over the random walk's": ("accuracy", "theil_u", 2),
    }
    lines = {
        f"{label}, `{model}`": (name, model, column, decimals)
        for label, (name, column, decimals) in measures.items()
        for model in ("pmrs", "improved", "extrapolated")
    }
    return _by_index(tables, lines).rename(columns=lambda name: name.removesuffix("_stooq").upper())


def henon_neighbours(run: Runs) -> pd.DataFrame:
    ten = "{kind: pmrs, name: ten, neighbours: 10}, {kind: pmrs, name: plane, neighbours: 10, extrapolate: true}"
    rows = run("pmrs_indices_strict", "data={source: henon}", f"models=[ar, pmrs, {ten}]")["accuracy"]
    return shown(rows.query("model in ['ar', 'pmrs', 'ten', 'plane']"), "model", nrmse=3)


def cusp(run: Runs) -> pd.DataFrame:
    parts = []
    for train, length in ((200, 1200), (2000, 3000)):
        tables = run("cusp_density", f"split.train={train}", f"data.length={length}", FIVE_SEEDS)
        means = tables["selection"].query("case == 'mean'")[["seed", "f1", "f2"]]
        parts.append(means.merge(tables["selection_verdict"][["seed", "error_ratio"]]).assign(train=train))
    return _ranges(pd.concat(parts), "train", f1=2, f2=2, error_ratio=2)


def dow_closes(run: Runs) -> pd.DataFrame:
    parts = []
    for how in ("mean", "last"):
        tables = run("dow_jones", f"data.steps.0.resample.how={how}")
        means = tables["selection"].query("case == 'mean'")[["model", "u_t", "s_t"]]
        parts.append(means.merge(tables["verdict"]).assign(how=how))
    return shown(pd.concat(parts), "how", u_t=2, s_t=2, skill=3, p_value=3, signal_p=3)


def train_size(run: Runs) -> pd.DataFrame:
    parts, setting = [], ["series", "split.train"]
    for spec in ("dow_jones_train_size", "synthetic_train_size"):
        tables = run(spec, FIVE_SEEDS)
        errors = (
            tables["selection"].query("case == 'mean'").groupby(setting, sort=False)[["eps1", "eps2"]].mean()
        )
        tests = tables["selection_tests"].query("score == 'eps1'").drop_duplicates([*setting, "seed"])
        parts.append(errors.join(tests.groupby(setting)[["cases", "better", "better_by_all"]].mean()))
    return shown(pd.concat(parts).reset_index(), *setting, eps1=2, eps2=2, cases=0, better=1, better_by_all=1)


def noise_reduction(run: Runs) -> pd.DataFrame:
    runs = [
        run("henon_noise_reduction", FIVE_SEEDS),
        run("henon_noise_reduction", "data.source=henon-mixed", FIVE_SEEDS),
        run("dow_jones", "models.0.outliers={method: projection}", FIVE_SEEDS),
    ]
    seeds = pd.concat(tables["outliers"] for tables in runs).groupby("series", sort=False)
    rows = seeds[["nrmse_before", "nrmse_after"]].mean()
    rows["seeds with a gain at p < 0.05"] = seeds["gain_p"].agg(lambda p: (p < 0.05).sum())
    return shown(rows.reset_index(), "series", **dict(zip(rows, (3, 3, 0), strict=True)))


def rts(run: Runs) -> pd.DataFrame:
    rows = run("wavelet_sp500", RTS)["wavelet"]
    return shown(
        rows, "aim", "sample", band_rmse=2, last_band_rmse=2, width=1, coverage=2, last_band_coverage=2
    )


def rts_seeds(run: Runs) -> pd.DataFrame:
    rows = run("wavelet_sp500", RTS, f"sweep.seed={list(range(1, 11))}")["wavelet"]
    return _ranges(rows.query("sample == 'test'"), "aim", band_rmse=1, coverage=2)


def wavelet_returns(run: Runs) -> pd.DataFrame:
    tables = run("docs/examples/wavelet_returns.yaml")
    rows = tables["intervals"].merge(tables["verdict"][["model", "skill", "signal_p"]])
    return shown(rows, "model", coverage=3, winkler=4, skill=4, signal_p=3)


BY_PAGE: dict[str, list[Callable[[Runs], pd.DataFrame]]] = {
    "methods/verdict": [equity_premium],
    "methods/pattern-matching": [henon_neighbours],
    "papers/backprop": [dax_1992, dax_by_year, dax_earlier_lines, remedies, mackey_glass],
    "papers/lower-bounds": [wheat, wheat_outliers],
    "papers/pattern-matching": [six_indices, k_by_direction, pmrs_on_prices],
    "papers/selective": [train_size, cusp, noise_reduction, dow_closes],
    "papers/wavelet": [rts, rts_seeds, wavelet_returns],
}


def main(*names: str) -> None:
    if not (markets := os.environ.get("TSF_MARKET_DATA")):
        sys.exit("TSF_MARKET_DATA names no folder of market data, so the papers' pages keep their tables.")
    with TemporaryDirectory() as scratch:
        furnish(Path(scratch), Path(markets))
        for page, makers in BY_PAGE.items():
            for make in (make for make in makers if not names or make.__name__ in names):
                print(make.__name__, file=sys.stderr)
                with chdir(scratch):
                    rows = make(runs := Runs())
                sources = " and ".join(f"`{command}`" for command in runs.commands)
                text = f"{table(list(rows), rows.to_numpy())}\n\nFrom {sources}."
                replace_block(ROOT / f"docs/{page}.md", make.__name__, text)


if __name__ == "__main__":
    main(*sys.argv[1:])
