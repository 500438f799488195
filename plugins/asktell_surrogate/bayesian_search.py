"""Bayesian optimization."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

import asktell as at
import asktell_surrogate
from asktell_surrogate._sample import APART, Sample

if TYPE_CHECKING:
    from asktell_surrogate.gaussian_process import GaussianProcess

# The expected improvement is maximized by a small evolution strategy.
_ROUNDS, _CHILDREN, _PARENTS = 6, 100, 6
_LONGEST_STEP, _SHORTER = 0.5, 0.004  # As a share of a range, and the shortest as one of that.
# A model is least sure at the bounds, and would spend most points there. So a variable at a bound
# costs a factor e of the improvement at first, and this share of that is gone by the end.
_FADING = 0.6


@attrs.define
class BayesianSearch(at.Operator):
    """Evaluates the point of the highest expected improvement under a Gaussian process.

    After Jones and others 1998. The model is fitted to the run's evaluations, whoever proposed
    them, and it keeps away from those that are pending. Each call evaluates one point for each
    free worker, or first fills up a Latin hypercube.

    Args:
        limit: After so many points it rests for good, as each costs milliseconds of computing.
        memory: The most points that the model is fitted to: the good regions in detail, and the
            others in outline.
        most_variables: With more it does nothing.
        least_gain: It evaluates nothing if it expects to gain less than this share of the way from
            the median point to the best.
    """

    reads_f = True

    limit: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    memory: int = attrs.field(default=150, validator=at.validators.count(2))
    most_variables: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    least_gain: float = attrs.field(default=0.0, validator=at.validators.number(at_least=0))
    suits_slots = ("vary", "improve")
    costly = True
    _sample: Sample = attrs.field(init=False, eq=False, repr=False)
    _model: "GaussianProcess | None" = attrs.field(default=None, init=False, eq=False, repr=False)
    _proposed: int = attrs.field(default=0, init=False)

    def setup(self, run: at.Run) -> None:
        self._sample = Sample(self.memory)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        n = run.space.dimension
        if n > (self.most_variables or n) or self._proposed >= (self.limit or np.inf):
            return members
        seen, count = self._sample.update(run), run.idle or run.workers
        taken = np.vstack([seen.x, run.pending])
        missing = min(n + 4, self.memory) - len(taken)
        if missing > 0 or seen.failed.all():
            size = max(missing, 1)
            design = at.part("latin-hypercube", size=size + -size % count)
            return run.merge(members, (yield from run.apply(design, members[:0])))
        model = self._model = asktell_surrogate.GaussianProcess(seen, run, self._model)
        for _ in range(count):
            waiting = taken[len(seen) :]
            believer = model.with_pending(waiting) if len(waiting) else model
            taken = np.vstack([taken, _most_promising(believer, taken, run)])
        worth = model.log_improvement(taken[-count:]).max()
        if self.least_gain and worth < np.log(self.least_gain):
            return members
        self._proposed += count
        return run.merge(members, (yield from run.evaluate(taken[-count:])))


def _most_promising(model: "GaussianProcess", taken: at.Array, run: at.Run) -> at.Array:
    """Begins with random points and with neighbours of the first of `taken`, the fittest."""
    x = run.rng.uniform(run.lower, run.upper, (_CHILDREN, run.space.dimension))
    parents = taken[:_PARENTS]
    for _ in range(_ROUNDS):
        x = np.vstack([x, _mutated(parents, run)])
        edges = ((2 * run.space.to_unit(x) - 1) ** 2) ** 2 @ ~run.space.unordered
        worth = model.log_improvement(x) - (1 - _FADING * run.progress) * edges
        keys = [-worth, run.space.distances(x, taken).min(axis=1) < APART]
        if run.problem.known is not None:
            keys.append(np.maximum(run.known(x), 0).sum(axis=1))
        x = parents = x[np.lexsort(keys)[:_PARENTS]]
    best: at.Array = x[0]
    return best


def _mutated(parents: at.Array, run: at.Run) -> at.Array:
    """Children that differ from a parent in one variable, a few or all, by steps of any length."""
    space, rng = run.space, run.rng
    n, span = space.dimension, run.upper - run.lower
    x = parents[rng.integers(len(parents), size=_CHILDREN)]
    lengths = span * _LONGEST_STEP * _SHORTER ** rng.random((_CHILDREN, 1))
    moved = x + np.maximum(lengths, space.integer) * rng.standard_normal(x.shape)
    moved = np.where(space.unordered, rng.uniform(run.lower, run.upper, x.shape), moved)
    order = rng.random(x.shape).argsort(axis=1)
    changed = order < (n + 1) ** rng.random((_CHILDREN, 1)) - 1
    return np.where(changed, moved.clip(run.lower, run.upper), x)
