"""The augmented Lagrangian method, around any algorithm."""

import attrs
import numpy as np

import asktell as at
from asktell_constraints._subproblem import Subproblem

_LARGEST = 1e12  # The paper's bound on the multipliers, which serves for mu as well.
_FACTOR = 10
_STUCK = 0.8  # A search that keeps this share of its residual is not following the multipliers.
_NEAR = 1e-3  # With so small a residual, a large mu only makes the valley hard to follow.
_SETTLED = 1e-6  # The paper's epsilon*.


@attrs.define
class AugmentedLagrangian(at.ConstraintHandler):
    """A penalty with multipliers, which needs no infinite weight (Espírito Santo 2013, 3.1).

    The algorithm solves the subproblems of Algorithm 5, one after another. The paper leaves the
    rules open, and ours are these. A subproblem is solved when neither the best nor the median of
    m members in n variables has gained `tol` in 10 + 30 n / m generations, or in thrice that
    if the best has yet to move. Then its best member updates the multipliers, at no evaluation;
    `tol` falls tenfold; and mu grows tenfold if that member is infeasible and the constraints'
    residual has not halved. Unless the multipliers have settled, the population restarts around
    that member, as it has shrunk too far to follow them.

    Args:
        form: 'classic' is eq. 12, and 'phr' (Powell, Hestenes and Rockafellar) is eq. 13. They
            differ by a constant, so they steer alike. 'relaxed' is eq. 14, in which each equality
            is the inequality `|h| <= slack`.
        mu: The first penalty parameter.
        multiplier: The first value of each multiplier. The paper's GA begins with 1.
        tol: The first subproblem's tolerance.
        slack: Zeta, for the relaxed form.
        share: After this share of the budget, an unsolved subproblem ends too. The population
            then restarts only if the residual has hardly fallen, and mu falls back tenfold if the
            residual is below 0.001 and a quarter of the budget is left.
    """

    reads_f = True
    form: str = attrs.field(
        default="phr", validator=at.validators.one_of("classic", "phr", "relaxed")
    )
    mu: float = attrs.field(default=1.0, validator=at.validators.number(above=0))
    multiplier: float = attrs.field(
        default=0.0, validator=at.validators.number(at_least=0, at_most=_LARGEST)
    )
    tol: float = attrs.field(default=0.1, validator=at.validators.number(at_least=0))
    slack: float = attrs.field(default=1e-5, validator=at.validators.number(at_least=0))
    share: float = attrs.field(default=0.05, validator=at.validators.number(above=0, at_most=1))
    _mu: float = attrs.field(init=False, eq=False, repr=False)
    _multipliers: at.Array | float = attrs.field(init=False, eq=False, repr=False)
    _subproblem: Subproblem = attrs.field(init=False, eq=False, repr=False)
    _residual: float = attrs.field(default=np.inf, init=False)

    def __attrs_post_init__(self) -> None:
        self._mu, self._multipliers = self.mu, self.multiplier
        self._subproblem = Subproblem(self.tol, began=0.0)

    def fitness(self, pool: at.Population, run: at.Run) -> at.Array:
        with np.errstate(over="ignore"):
            squares = self._estimates(pool) ** 2
            if self.form == "classic":
                squares -= self._multipliers**2
            value: at.Array = pool.f + squares.sum(axis=1) / (2 * self._mu)
        return value

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        members, subproblem = generation.survivors, self._subproblem
        if np.count_nonzero(failed := members.failed):
            members = members[~failed]
        if not members.g.size + members.h.size:
            return
        solved = subproblem.solved_by(members, self.fitness(members, run))
        if solved or run.progress >= subproblem.began + self.share:
            before = self._residual
            # The last quarter needs a large mu, or the run might end infeasible.
            self._update(subproblem.best, may_ease=not solved and run.progress < 0.75)
            stuck = _STUCK * before < self._residual <= before
            self._subproblem = Subproblem(max(subproblem.tol / _FACTOR, 1e-12), run.progress)
            run.record(lagrangian_mu=self._mu, lagrangian_multipliers=self._multipliers)
            if (solved or stuck) and self._residual > _SETTLED:
                run.restart(_around(subproblem.best, len(generation.survivors), run))

    def _estimates(self, pool: at.Population) -> at.Array:
        """The multipliers, of g and then of h, that each member would lead to."""
        relaxed = self.form == "relaxed"
        limits = np.concatenate([pool.g, abs(pool.h) - self.slack if relaxed else pool.h], axis=1)
        estimates: at.Array = self._multipliers + self._mu * limits
        one_sided = estimates if relaxed else estimates[:, : pool.g.shape[1]]
        np.maximum(one_sided, 0, out=one_sided)
        return estimates

    def _update(self, best: at.Population, may_ease: bool) -> None:
        with np.errstate(over="ignore"):
            multipliers = self._estimates(best)[0].clip(-_LARGEST, _LARGEST)
        # It measures both what is broken and what has a multiplier though it is not active.
        residual = float(abs(multipliers - self._multipliers).max() / self._mu)
        if may_ease and residual < _NEAR:
            self._mu = max(self._mu / _FACTOR, self.mu)
        elif best.violation[0] > 0 and residual > self._residual / 2:
            self._mu = min(self._mu * _FACTOR, _LARGEST)
        self._multipliers, self._residual = multipliers, residual


def _around(best: at.Population, size: int, run: at.Run) -> at.Population:
    """`best` without its traits, such as a step that has dwindled, and neighbours near and far."""
    best = best.with_traits()
    best.traits.clear()
    radii = 10 ** run.rng.uniform(-4, 0, (size - 1, 1)) * (run.upper - run.lower)
    return best + at.Population(best.x + radii * run.rng.standard_normal(radii.shape))
