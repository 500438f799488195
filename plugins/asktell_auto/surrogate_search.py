"""Search on a cheap model of the simulator."""

import attrs
import numpy as np

import asktell as at
from asktell_auto._rbf import Surrogate

_CANDIDATES = 60
_SCALES = 0.3 * 0.5 ** np.arange(5)
_APART = (0.05, 0.002, 0.01, 0.001)  # From all known points, as shares of the box's diagonal.


@attrs.define
class SurrogateSearch(at.Operator):
    """Evaluates the point that models of the objective and of each constraint like best.

    As in SACOBRA (Bagheri et al. 2017), the models are radial basis functions, and the point must
    keep a distance from the known ones that goes in a cycle from wide to narrow. The first call
    samples two points for each variable. Each call then evaluates one point for each worker.

    Args:
        limit: After so many points it rests for good, as each costs milliseconds of computing.
        memory: The number of best points that the models are fitted to. If that is less than
            three for each variable, it does nothing.
    """

    reads_f = True
    limit: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    memory: int = attrs.field(default=120, validator=at.validators.count())
    suits_slots = ("vary", "improve")
    costly = True
    _seen: at.Population | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _proposed: int = attrs.field(default=0, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        n = run.space.dimension
        if self.memory < 3 * n or (self.limit is not None and self._proposed >= self.limit):
            return members
        if self._seen is None:
            design = at.part("latin-hypercube", size=max(2 * n + 2, len(members)))
            self._seen = yield from run.apply(design, members)
        seen = self._seen + members
        seen = seen[np.argsort(run.fitness(seen), kind="stable")]
        crowded = np.tril(run.space.distances(seen.x, seen.x) < 1e-4, -1).any(axis=1)
        seen = seen[~crowded][: self.memory]
        model = Surrogate(seen, run)
        x = [self._propose(model, run) for _ in range(run.workers)]
        self._seen = seen + (yield from run.evaluate(x))
        return run.merge(members, self._seen)

    def _propose(self, model: Surrogate, run: at.Run) -> at.Array:
        """Ever narrower random samples of the model, beginning around the fittest point."""
        x, span = model.x[0], run.upper - run.lower
        apart = _APART[self._proposed % len(_APART)] * np.sqrt(len(x))
        self._proposed += 1
        for scale in _SCALES:
            lengths = scale * 10 ** run.rng.uniform(-1, 0, (_CANDIDATES, 1))
            moves = lengths * span * run.rng.standard_normal((_CANDIDATES, len(x)))
            candidates = np.vstack([x, x + moves]).clip(run.lower, run.upper)
            foreseen, gaps = model.predict(candidates)
            keys = [foreseen.f, foreseen.violation, np.maximum(apart - gaps, 0)]
            if run.problem.known is not None:
                keys.append(np.maximum(run.known(candidates), 0).sum(axis=1))
            x = candidates[np.lexsort(keys)[0]]
        chosen: at.Array = x
        return chosen
