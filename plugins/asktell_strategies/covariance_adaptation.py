"""The sampling and learning of CMA-ES."""

import attrs
import numpy as np

import asktell as at
from asktell_strategies._folding import Folding
from asktell_strategies._gaussian import Gaussian, rates

_FEWEST_TO_RANK = 4
# Limits on a variable's standard deviation, as shares of its range. A wider one folds into noise.
_NARROWEST, _WIDEST = 1e-15, 1 / 3
_NARROWEST_INTEGER = 0.2  # In whole values.


@attrs.define
class CovarianceAdaptation(at.Variation):
    """Draws each child from one normal distribution, which learns from how the offspring rank.

    This is CMA-ES as in Hansen's tutorial of 2016. The distribution begins at the fittest member,
    and does so again after a restart. Bounds are met by folding the space, not by clipping. An
    integer keeps enough spread to go on trying its neighbours. Later operators may move the
    children: it learns from where they end up.

    Args:
        step: The first standard deviation, as a share of each variable's range. Half of the
            run's `radius` takes its place.
        active: Whether the worse half of the offspring narrows the distribution in its directions.
    """

    suits_slots = ("vary",)

    step: float = attrs.field(default=0.25, validator=at.validators.number(above=0, at_most=1))
    active: bool = attrs.field(default=True, validator=at.validators.flag())
    _folding: Folding = attrs.field(init=False, eq=False, repr=False)
    _gaussian: Gaussian = attrs.field(init=False, eq=False, repr=False)
    _unranked: at.Population | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _begun_at_restart: int | None = attrs.field(default=None, init=False)

    def setup(self, run: at.Run) -> None:
        self._folding = Folding(run)

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        if self._begun_at_restart != run.restarts:
            best = run.population.x[run.fitness(run.population).argmin()]
            least = _narrowest(max(len(run.population), _FEWEST_TO_RANK), run)
            step = run.radius / 2 if run.radius else self.step
            self._gaussian = Gaussian(self._folding.unfold(best), step, least, _WIDEST)
            self._begun_at_restart, self._unranked = run.restarts, None
        free = self._gaussian.sample(len(members), run.rng)
        x = self._folding.fold(free)
        children = members.with_x(x)
        children.traits.update(cma_free=free, cma_folded=x)
        return children

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        if self._begun_at_restart != run.restarts:
            return
        pool = generation.offspring
        if self._unranked is not None:
            pool, self._unranked = self._unranked + pool, None
        if len(pool) < _FEWEST_TO_RANK:
            self._unranked = pool
            return
        ranked = self._free(pool)[run.fitness(pool).argsort(kind="stable")]
        self._gaussian.update(ranked, rates(run.space.dimension, len(pool), self.active))

    def _free(self, pool: at.Population) -> at.Array:
        """Where the members stand before folding."""
        free = pool.traits.get("cma_free", np.nan)
        unmoved = pool.x == pool.traits.get("cma_folded", np.nan)
        if unmoved.all():
            return np.asarray(free)
        return np.where(unmoved, free, self._folding.unfold(pool.x, near=self._gaussian.mean))


def _narrowest(count: int, run: at.Run) -> at.Array:
    """The more integers there are for each selected child, the rarer each must change."""
    n = run.space.dimension
    values = min(_NARROWEST_INTEGER, rates(n, count, True).mu_eff / n)
    return np.where(run.space.integer, values / (run.upper - run.lower), _NARROWEST)
