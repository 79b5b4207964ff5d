"""The paper's training algorithm (section 2.2, steps 1 to 3): the mean of the best of many small nets."""

from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Row
from tsforecast.errors import FitError
from tsforecast.features.scaling import standardised

FEWEST_CASES = 10
MOST_WEIGHTS = 500  # a simplex holds the square of this, and has stopped making progress long before


@dataclass(frozen=True)
class Ensemble:
    weights: Floats
    """A row for each net that was kept, best first."""
    centre: float
    spread: float
    """The nets give standardised values; these restore the target's units."""
    descents: Row
    """How the simplex fared over all the restarts."""
    limits: tuple[float, float] = (-np.inf, np.inf)

    def predict(self, inputs: Floats) -> Floats:
        from tsforecast.kernels.perceptron import mean_output

        return np.clip(self.centre + self.spread * mean_output(self.weights, inputs), *self.limits)


def train_ensemble(
    inputs: Floats, targets: Floats, hidden: int, restarts: int, kept: int, rng: np.random.Generator
) -> Ensemble:
    """Each restart fits a random half of the cases, and stops early by the other half."""
    from tsforecast.kernels.perceptron import weight_count
    from tsforecast.kernels.simplex import Trainer

    size = weight_count(inputs.shape[1], hidden)
    if size > MOST_WEIGHTS:
        raise FitError(
            f"a net of {size} weights is too large for the simplex, which takes up to {MOST_WEIGHTS}",
            "lower hidden, or use fewer inputs",
        )
    scaled, centre, spread = standardised(targets)
    trainer, descents = Trainer(inputs, scaled, hidden), []
    for _ in range(restarts):
        shuffled = rng.permutation(len(targets))
        descents.append(trainer.descend(rng.uniform(-1, 1, size), shuffled))
    best = sorted(descents, key=lambda descent: descent.error)[:kept]
    summary: Row = {
        "cases": len(targets),
        "weights": size,
        "iterations": sum(descent.iterations for descent in descents) / restarts,
        "unconverged": sum(not descent.converged for descent in descents),
    }
    return Ensemble(np.array([descent.weights for descent in best]), centre, spread, summary)
