"""The delta rule, with stopped training and penalty terms (sections 4.2, 6.5 and 6.6)."""

from dataclasses import dataclass

import numpy as np

from tsforecast.errors import FitError
from tsforecast.kernels import backprop as kernels
from tsforecast.models.backprop.net import Net, Patterns
from tsforecast.models.backprop.settings import Learning

_PENALTIES = {"decay": kernels.DECAY, "weigend": kernels.WEIGEND}
_DIVERGED = 10  # times the error of an untrained net


@dataclass(frozen=True)
class Trained:
    net: Net
    epoch: int
    """The epoch whose weights were kept; 0 if none beat the start."""
    training_curve: list[float]
    """The mean error met during each epoch; entry 0 is that of the start weights."""
    validation_curve: list[float]
    """After each epoch; empty without validation data."""

    @property
    def validation_error(self) -> float:
        return self.validation_curve[self.epoch]


@dataclass(frozen=True)
class Trainer:
    """Trains any net on one split of the training window."""

    settings: Learning
    training: Patterns
    validation: Patterns | None
    rng: np.random.Generator

    def train(self, start: Net) -> Trained:
        settings, patterns, validation = self.settings, self.training, self.validation
        batch = len(patterns) if settings.batch == "all" else settings.batch
        penalty = (kernels.DECAY, 0.0, 1.0)
        if term := settings.penalty:
            penalty = (_PENALTIES[term.term], term.strength / len(patterns), term.scale)
        signs = np.array(patterns.signs, dtype=np.int64).reshape(-1, 2)
        prior = (signs, settings.prior.strength if settings.prior else 0.0)
        net, velocity = start.copy(), np.zeros_like(start.weights)
        training_curve = [net.error(patterns)]
        validation_curve = [net.error(validation)] if validation else []
        limit = _DIVERGED * max(training_curve[0], 0.5 * len(patterns.binary))
        stops = settings.stop and validation is not None
        best, best_epoch = start, 0

        for epoch in range(1, settings.epochs + 1):
            order = self.rng.permutation(len(patterns))
            error = kernels.learn(
                net.weights, velocity, net.alive, net.wiring, patterns.inputs, patterns.targets,
                order, settings.learning_rate, settings.momentum, batch, *penalty, *prior,
            )  # fmt: skip
            self._check(error, limit, epoch)
            training_curve.append(error)
            if validation:
                validation_curve.append(net.error(validation))
            if stops and validation_curve[epoch] < validation_curve[best_epoch]:
                best, best_epoch = net.copy(), epoch
            elif stops and epoch - best_epoch >= settings.patience:
                break
        # The errors met during an epoch say nothing of its last step.
        self._check(net.error(patterns), limit, epoch)
        if not stops:
            best, best_epoch = net, epoch
        return Trained(best, best_epoch, training_curve, validation_curve)

    def _check(self, error: float, limit: float, epoch: int) -> None:
        if not error <= limit:  # true of NaN too
            others = ", or the momentum" if self.settings.momentum else ""
            others += ", or the penalty's strength" if self.settings.penalty else ""
            others += ", or the prior's strength" if self.settings.prior else ""
            raise FitError(
                f"training diverged in epoch {epoch}",
                f"lower learning_rate from {self.settings.learning_rate:g}{others}",
            )


def split(patterns: Patterns, share: float, place: float = 1.0) -> tuple[Patterns, Patterns | None]:
    """Hold out one block of consecutive patterns, from the start (`place` 0) to the end (1) of the window.

    Neighbouring patterns overlap, so scattered ones would flatter a net that learns by heart.
    """
    if share == 0:
        return patterns, None
    size = max(1, round(share * len(patterns)))
    first = round(place * (len(patterns) - size))
    held_out = np.zeros(len(patterns), dtype=bool)
    held_out[first : first + size] = True
    return patterns.take(~held_out), patterns.take(held_out)
