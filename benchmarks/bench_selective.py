"""The Dow Jones table's 1,000 fits against SciPy and scikit-learn, and the cost of the whole command."""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult, minimize
from scipy.special import expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from benchmarks.harness import Measurement, command_cost, seconds
from tsforecast.arrays import Floats
from tsforecast.features.history import Framing, History, Training
from tsforecast.features.scaling import standardised
from tsforecast.kernels.perceptron import weight_count
from tsforecast.kernels.simplex import Trainer
from tsforecast.models.selective import Selective

MODEL = Selective(lags=[0, 3])
ROUNDS = 5


def dow_jones_windows() -> list[Training]:
    daily = pd.read_csv(Path(__file__).parents[1] / "data" / "djia.csv", index_col="date", parse_dates=True)
    means = daily["close"]["1900":"2000"].resample("ME").mean().dropna().to_numpy()
    history = History(np.diff(means) / (means[1:] + means[:-1]), framing=Framing(changes=True))
    return [Training(history.between(0, start + 200), start) for start in range(0, 1000, 100)]


def fit_table(windows: list[Training]) -> int:
    """Fit every window, with all of the model's own overhead. Returns the simplex's iterations."""
    rng = np.random.default_rng(1)
    tables = [MODEL.fit(window, 1, rng).diagnostics()["selective_ensembles"] for window in windows]
    return round(sum(MODEL.n1 * row["iterations"] for table in tables for row in table))


def scipy_fit(start: Floats, inputs: Floats, targets: Floats, iterations: int) -> Floats:
    """The same algorithm, with a vectorised cost, and validation only when the best vertex changes."""
    half = len(targets) // 2
    design = np.vstack([np.ones(len(targets)), inputs.T])
    fitting, validation = (
        (design[:, rows].copy(), targets[rows]) for rows in (slice(half), slice(half, None))
    )
    last_cost, least, kept = np.inf, np.inf, start

    def cost(weights: Floats, columns: Floats, wanted: Floats) -> float:
        units = weights[1:].reshape(MODEL.hidden, -1)
        errors = units[:, -1] @ expit(units[:, :-1] @ columns) + (weights[0] - wanted)
        return errors @ errors

    def validate(intermediate_result: OptimizeResult) -> None:
        nonlocal last_cost, least, kept
        if intermediate_result.fun < last_cost:
            last_cost = intermediate_result.fun
            if (error := cost(intermediate_result.x, *validation)) < least:
                least, kept = error, intermediate_result.x.copy()

    # SciPy has no relative tolerance, so it is given the iterations that the kernel took from this start.
    simplex = start + np.eye(len(start) + 1, len(start), -1)
    options = {"initial_simplex": simplex, "maxiter": iterations, "xatol": 0, "fatol": 0}
    minimize(cost, start, args=fitting, method="Nelder-Mead", callback=validate, options=options)
    return kept


def sklearn_fit(inputs: Floats, targets: Floats) -> None:
    half = len(targets) // 2
    net = MLPRegressor(
        hidden_layer_sizes=[MODEL.hidden], activation="logistic", solver="lbfgs", alpha=0, random_state=0
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        net.fit(inputs[:half], targets[:half]).predict(inputs)


def sample(windows: list[Training]) -> Iterator[tuple[Floats, Floats, Floats, int]]:
    """A fit of each ensemble in each window: its start, its shuffled cases and its iterations."""
    rng = np.random.default_rng(2)
    for window in windows:
        cases = MODEL.training_set(window, 1)
        errors = np.abs(cases.targets - MODEL.fit(window, 1, rng).forecaster.predict(cases.matrix))
        for wanted in (cases.targets, errors):
            order = rng.permutation(len(wanted))
            inputs, targets = cases.matrix[order], standardised(wanted)[0][order]
            start = rng.uniform(-1, 1, weight_count(inputs.shape[1], MODEL.hidden))
            descent = Trainer(inputs, targets, MODEL.hidden).descend(start, np.arange(len(targets)))
            yield start, inputs, targets, descent.iterations


def measure_fits() -> Iterator[Measurement]:
    windows = dow_jones_windows()
    fits, iterations, chosen = 2 * MODEL.n1 * len(windows), fit_table(windows), list(sample(windows))
    ours = scipy = sklearn = np.inf
    for _ in range(ROUNDS):  # in turns, so that all three meet the same load on the machine
        ours = min(ours, seconds(partial(fit_table, windows), repeats=1))
        scipy = min(scipy, seconds(lambda: [scipy_fit(*fit) for fit in chosen], repeats=1))
        sklearn = min(sklearn, seconds(lambda: [sklearn_fit(*fit[1:3]) for fit in chosen], repeats=1))
    scipy *= iterations / sum(fit[3] for fit in chosen)
    sklearn *= fits / len(chosen)
    what, scaled = f"selective: {fits:,} fits", f"scaled from {len(chosen)} fits"
    yield Measurement(f"{what} on one core", ours, "s", detail=f"{iterations:,} simplex iterations")
    detail = f"SciPy takes {scipy:.0f} s, {scaled} by their iterations"
    yield Measurement(f"{what}, against SciPy's Nelder-Mead", scipy / ours, "×", at_least=150, detail=detail)
    detail = f"scikit-learn takes {sklearn:.1f} s, {scaled}; another algorithm, with no early stopping"
    yield Measurement(f"{what}, against scikit-learn's L-BFGS net", sklearn / ours, "×", detail=detail)


def measure_command() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cache = {"NUMBA_CACHE_DIR": str(folder / "cache")}

        def run(out: str, *options: str) -> tuple[float, float]:
            return command_cost(["run", "dow_jones", "--out", out, *options], folder, cache)

        cold, warm, tables = run("cold"), run("warm"), run("tables", "--no-report")
    yield Measurement("`tsf run dow_jones`, cold", cold[0], "s", detail="compiles the kernel")
    yield Measurement("`tsf run dow_jones`, warm", warm[0], "s", detail=f"{tables[0]:.2g} s with --no-report")
    detail = f"cold; {warm[1]:.0f} MB warm"
    yield Measurement("`tsf run dow_jones`, peak memory", cold[1], "MB", at_most=500, detail=detail)


def measure() -> Iterator[Measurement]:
    yield from measure_fits()
    yield from measure_command()
