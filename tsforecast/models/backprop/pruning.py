"""Pruning as an iterative process: cut, learn on or anew, and judge on validation data (section 6.4)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tsforecast.arrays import Floats, Rows, Scalar
from tsforecast.models.backprop import sensitivity, surgery
from tsforecast.models.backprop.net import Net
from tsforecast.models.backprop.settings import Pruning
from tsforecast.models.backprop.training import Trained, Trainer

Cut = Callable[[Net], Net | None]


@dataclass(frozen=True)
class _Cuts:
    settings: Pruning
    trainer: Trainer

    @property
    def _inputs(self) -> Floats:
        return self.trainer.training.thinned().inputs

    def stage(self, name: str, start: Net) -> Cut:
        cuts: dict[str, Cut] = {
            "inputs": self.inputs,
            "merge": lambda net: surgery.merged(net, self._inputs, self.settings.correlation),
            "pca": lambda net: surgery.principal_units(net, self._inputs, self.settings.explained),
            "units": self.units,
            "weights": lambda net: self.weights(net, start),
        }
        return cuts[name]

    def inputs(self, net: Net) -> Net | None:
        inputs, scores = self._inputs, surgery.outgoing_sizes(net)
        if self.settings.inputs == "derivative":
            scores[net.inputs] = sensitivity.by_derivative(net, inputs)
        elif self.settings.inputs == "dither":
            scores[net.inputs] = sensitivity.by_dithering(net, inputs, self.trainer.rng)
        scores[net.inputs] *= inputs.std(axis=0)  # an input that hardly moves has little effect
        return surgery.without_weakest(net, inputs, [net.inputs], scores, self.settings.share)

    def units(self, net: Net) -> Net | None:
        scores = surgery.outgoing_sizes(net)
        return surgery.without_weakest(net, self._inputs, net.layers, scores, self.settings.share)

    def weights(self, net: Net, start: Net) -> Net | None:
        patterns, rate = self.trainer.training.thinned(), self.trainer.settings.learning_rate
        values = surgery.weight_tests(net, patterns, rate, self.settings.weights or "variance")
        revivable = start.alive > 0 if self.settings.reactivate else None
        return surgery.without_weights(net, values, self.settings.share, revivable)


def prune(trained: Trained, trainer: Trainer, settings: Pruning) -> tuple[Net, Rows]:
    """The smallest net within the tolerance of the lowest validation error, and a row for each round."""
    stages = ["inputs"] if settings.inputs else []
    stages += ["units" if method == "size" else method for method in settings.units]
    stages += ["weights"] if settings.weights else []
    cuts = _Cuts(settings, trainer)
    path = [_round("start", trained, trained.net)]
    kept, kept_round, lowest = trained.net, 0, trained.validation_error
    for stage in stages:
        # The error often rises before it falls, so a stage runs on until nothing is left to cut.
        net, cut = kept, cuts.stage(stage, kept)
        while (smaller := cut(net)) is not None:
            trained = trainer.train(smaller.reinitialized(trainer.rng) if settings.reinitialize else smaller)
            path.append(_round(stage, trained, net))
            net, lowest = trained.net, min(lowest, trained.validation_error)
            if trained.validation_error <= lowest * (1 + settings.tolerance):
                kept, kept_round = net, len(path) - 1
    return kept, [{"round": number, **row, "kept": number == kept_round} for number, row in enumerate(path)]


def _round(stage: str, trained: Trained, before: Net) -> dict[str, Scalar]:
    return {
        "stage": stage,
        **trained.net.size(),
        "reactivated": int(np.sum(trained.net.alive > before.alive)),
        "validation_error": trained.validation_error,
    }
