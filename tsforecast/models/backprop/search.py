"""Finding a topology on validation data: stepwise, or by a genetic algorithm (section 6.3)."""

import math
from dataclasses import replace

import numpy as np

from tsforecast.arrays import Ints, Rows, Scalar
from tsforecast.errors import FitError
from tsforecast.models.backprop.net import ACTIVATIONS, Topology, new_net
from tsforecast.models.backprop.settings import Genetic, Hidden
from tsforecast.models.backprop.training import Trained, Trainer

_TOURNAMENT = 3
_ONE_LAYER, _STACKED, _PARALLEL = range(3)


def first_net(trainer: Trainer) -> tuple[Trained, Rows]:
    """Train the topology that the settings give or ask for, with a row on each step of any search."""
    settings = trainer.settings
    topology = Topology(tuple(settings.layer_sizes), tuple(settings.activations))
    if not isinstance(settings.hidden, Hidden):
        return _train(topology, trainer), []
    if settings.hidden.search:
        return _stepwise([replace(topology, sizes=(size,)) for size in settings.hidden.search], trainer)
    if settings.hidden.genetic:
        return _genetic(settings.hidden.genetic, trainer)
    return _train(replace(topology, parallel=True), trainer), []


def _train(topology: Topology, trainer: Trainer) -> Trained:
    return trainer.train(new_net(topology, trainer.training, trainer.rng))


def _step(method: str, number: int, trained: Trained, diverged: int = 0) -> dict[str, Scalar]:
    return {
        "method": method,
        "step": number,
        "topology": trained.net.describe(),
        "activation": " ".join(trained.net.topology.activations),
        "validation_error": trained.validation_error,
        "diverged": diverged,
    }


def _stepwise(topologies: list[Topology], trainer: Trainer) -> tuple[Trained, Rows]:
    best = _train(topologies[0], trainer)
    rows = [_step("stepwise", 1, best)]
    for number, topology in enumerate(topologies[1:], 2):
        trained = _train(topology, trainer)
        rows.append(_step("stepwise", number, trained))
        if trained.validation_error >= best.validation_error:
            break
        best = trained
    return best, rows


def _decode(genes: Ints) -> Topology:
    """The genes are the arrangement, two layers' sizes, their activations, and a switch for each input."""
    arrangement, layers = genes[0], 1 if genes[0] == _ONE_LAYER else 2
    sizes = tuple(int(gene) + 1 for gene in genes[1 : 1 + layers])
    activations = tuple(list(ACTIVATIONS)[gene] for gene in genes[3 : 3 + layers])
    unused = np.flatnonzero(genes[5:] == 0).tolist() if genes[5:].any() else []
    return Topology(sizes, activations, bool(arrangement == _PARALLEL), frozenset(unused))


def _genetic(settings: Genetic, trainer: Trainer) -> tuple[Trained, Rows]:
    """Tournaments, uniform crossover and about one mutation a child; the fittest always survives."""
    rng, size = trainer.rng, settings.population
    switches = [2] * trainer.training.inputs.shape[1]
    alleles = np.array([3, *[settings.max_units] * 2, *[len(ACTIVATIONS)] * 2, *switches])
    population = rng.integers(alleles, size=(size, len(alleles)))
    errors: dict[Topology, float] = {}
    best: Trained | None = None
    rows = []
    for generation in range(1, settings.generations + 1):
        topologies = [_decode(genes) for genes in population]
        failures = []
        for topology in topologies:
            if topology in errors:
                continue
            try:
                trained = _train(topology, trainer)
            except FitError as failure:  # a topology that diverges is unfit, and counted
                errors[topology] = math.inf
                failures.append(failure)
                continue
            errors[topology] = trained.validation_error
            if best is None or trained.validation_error < best.validation_error:
                best = trained
        if best is None:
            raise failures[0]
        rows.append(_step("genetic", generation, best, len(failures)))

        ranked = population[np.argsort([errors[topology] for topology in topologies], kind="stable")]
        mothers, fathers = ranked[rng.integers(size, size=(2, size, _TOURNAMENT)).min(axis=2)]
        population = np.where(rng.random(mothers.shape) < 0.5, mothers, fathers)
        mutated = rng.random(population.shape) < 2 / len(alleles)  # about half redraw the same allele
        population = np.where(mutated, rng.integers(alleles, size=population.shape), population)
        population[0] = ranked[0]
    assert best is not None
    return best, rows
