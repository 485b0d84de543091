"""The monthly chain that comes closest to a model of rates in continuous time.

The rates give each month's probabilities exp(Q / 12), in which two moves may follow each other.
Inverting the complementary log-log link turns these into a predictor for every move, indirect ones
included. The predictors are very nearly linear in the formula's columns, and are fitted to them by
least squares, with the expected numbers of moves as weights.
"""

from dataclasses import replace

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats
from simlab.lifetable.chain import chain_expectancies
from simlab.lifetable.multistate import expectancies, from_rates, occupancy
from simlab.models.links import transition_matrices
from simlab.models.moves import FittedModel, Moves

#: An indirect move is left out if its share of all moves is below this.
RARE = 1e-7
#: Every this many months enters the least squares.
EVERY = 6
#: Log-rates are capped here, at 400 moves a year, which only ages that nobody reaches have.
FASTEST = 6.0


def monthly_chain(
    model: FittedModel, patterns: Covariates, months: Floats, starts: list[int]
) -> tuple[FittedModel, float]:
    """The chain, and the largest error of its expectancies as a share of the total.

    Parameters
    ----------
    months : array
        The age at the start of each month of the life table.
    starts : list of int
        The months from which expectancies matter.
    """
    living = model.moves.living
    early, middle = (model.terms.by_age(patterns, months + half) for half in (0, 1 / 24))
    tables = []
    for columns in middle:
        rates = np.exp(np.minimum(model.moves.spread(columns @ model.coefficients.T), FASTEST))
        probability, years = from_rates(rates, 1 / 12)
        alive = np.zeros((len(months), living))
        for start in starts:
            alive[start:] += occupancy(np.ones(living), probability[start:])[:-1]
        flows = alive[..., None] * probability
        tables.append(
            (probability[::EVERY], flows[::EVERY], expectancies(probability, years)[starts])
        )
    probability, flows, exact = map(np.concatenate, zip(*tables, strict=True))
    total = flows.sum(axis=0) * (1 - np.eye(living, living + 1))
    allowed = total > RARE * total.sum()
    allowed[model.moves.origin, model.moves.destination] = True
    moves = Moves.where(model.moves.states, allowed)

    z, predictor = np.concatenate(early[:, ::EVERY]), _cloglog(probability)
    scale = np.maximum(np.abs(z).max(axis=0), 1e-300)
    direct = dict(zip(model.moves.labels, model.coefficients, strict=True))
    coefficients = np.array([direct.get(move, np.zeros(z.shape[1])) for move in moves.labels])
    for own, i, j in zip(coefficients, moves.origin, moves.destination, strict=True):
        root = np.sqrt(flows[:, i, j])
        change = np.linalg.lstsq(z / scale * root[:, None], (predictor[:, i, j] - z @ own) * root)
        own += change[0] / scale

    steps = (transition_matrices("cloglog", moves.spread(each @ coefficients.T)) for each in early)
    years = np.concatenate([chain_expectancies(p, 1 / 12, "trapezoid")[starts] for p in steps])
    error = np.abs(years - exact) / exact.sum(axis=-1, keepdims=True)
    chain = replace(model, link="cloglog", step=1, moves=moves, coefficients=coefficients)
    return chain, float(error.max())


def _cloglog(probability: Floats) -> Floats:
    """The predictors that give these probabilities, both of shape (steps, living, states)."""
    living, tiny = probability.shape[1], 1e-300
    dies = probability[..., -1:]
    moved = probability[..., :-1] * (1 - np.eye(living)) / np.maximum(1 - dies, tiny)
    moves = np.maximum(moved.sum(axis=-1, keepdims=True), tiny)
    leaving, dying = (-np.log1p(-np.minimum(p, 1 - 1e-15)) for p in (moves, dies))
    return np.log(np.maximum(np.concatenate((leaving * moved / moves, dying), axis=-1), tiny))
