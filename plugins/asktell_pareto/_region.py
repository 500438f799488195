"""Models of the simulator about one design, and the points that they promise most from."""

import numpy as np

import asktell as at
from asktell_pareto._front import Front, costs_of
from asktell_pareto._kriging import Kriging

_ROUNDS, _CHILDREN, _PARENTS = 6, 64, 6  # Of the evolution strategy that searches the models.
_APART = 1e-3  # In radii. Nothing nearer to an evaluation is worth one.
_BAND = 1e-3  # An equality counts as met within this share of its spread.
_SHYNESS = 0.8  # The model of failure is -1 where all works, and 1 where all fails.
_HUGE = 1e100


class Models:
    """Kriging of each objective, of the constraints and of failure, fitted to one region."""

    def __init__(self, run: at.Run) -> None:
        self._space = space = run.space
        categories = np.flatnonzero(space.unordered)
        sizes = np.rint(space.upper - space.lower)[categories].astype(int)
        self._category = categories.repeat(sizes)
        self._choice = np.array([choice for size in sizes for choice in range(size)])
        inputs = space.dimension - len(categories) + len(self._category)
        inputs += (count := costs_of(run.population).shape[1])
        self._objectives = [Kriging(inputs) for _ in range(count)]
        self._limits, self._failure = Kriging(inputs), Kriging(inputs)

    def coordinates(self, x: at.Array) -> at.Array:
        """In the unit box, with integers rounded and a column for each choice of a category."""
        space = self._space
        unit = space.to_unit(x := space.round(x))
        if not len(self._category):
            return unit
        return np.hstack([unit[:, ~space.unordered], (x[:, self._category] == self._choice) / 3])

    def fit(self, sample: at.Population, early: at.Population) -> None:
        """The first member is the centre, and has not failed. The `early` ones are spread out."""
        u, works = self.coordinates(sample.x), ~sample.failed
        self._centre, self.radius = u[0], max(float(abs(u - u[0]).max()), 1e-12)
        costs = costs_of(sample)[works]
        self._slopes = _directions((u[works] - self._centre) / self.radius, costs)
        z = self._inputs(sample.x)
        for model, y in zip(self._objectives, costs.T, strict=True):
            model.fit(z[works], y[:, None], y[0])
        limits = np.hstack([sample.g, sample.h])[works].clip(-_HUGE, _HUGE)
        self._n_ineq, self._fails = sample.g.shape[1], not works.all()
        # Most of a sample may lie on a constraint, and then says nothing of its usual size.
        usual = np.sort(abs(np.hstack([early.g, early.h])), axis=0)[len(early) // 2]
        self._sizes = (self.radius * usual).clip(1 / _HUGE, _HUGE)
        if limits.size:
            self._limits.fit(z[works], limits, 0, self._sizes)
        if self._fails:
            self._failure.fit(z, np.where(works, -1.0, 1.0)[:, None], 0)

    def predict(self, x: at.Array, optimism: float, caution: float) -> tuple[at.Array, at.Array]:
        """The objectives less `optimism` deviations, and the violation with `caution` of them."""
        z = self._inputs(x)
        costs = np.hstack([model.predict(z, -optimism) for model in self._objectives])
        violation = np.zeros(len(x))
        if n_ineq := self._n_ineq:
            g = (self._limits.predict(z, caution) / self._sizes)[:, :n_ineq]
            violation += np.maximum(g, 0).sum(axis=1)
        if len(self._sizes) > n_ineq:
            violation += np.maximum(abs(self._equalities(x)) - _BAND, 0).sum(axis=1)
        if self._fails:
            violation += np.maximum(self._failure.predict(z)[:, 0] + _SHYNESS * caution, 0)
        return costs, violation

    def on_equalities(self, x: at.Array) -> at.Array:
        """`x` moved to where the models meet the equalities, by Newton's chord method."""
        space = self._space
        if len(self._sizes) == self._n_ineq or space.integer.all():
            return x
        steps = np.diag(1e-2 * self.radius * (space.upper - space.lower))[~space.integer]
        slopes = (self._equalities(x[0] + steps) - self._equalities(x[0] - steps)) / 2
        correction = np.linalg.pinv(slopes) @ steps
        for _ in range(4):
            x = (x - self._equalities(x) @ correction).clip(space.lower, space.upper)
        return x

    def _equalities(self, x: at.Array) -> at.Array:
        h: at.Array = self._limits.predict(self._inputs(x)) / self._sizes
        return h[:, self._n_ineq :]

    def _inputs(self, x: at.Array) -> at.Array:
        """Each objective's slope is a further axis, as a ridge need not lie along a variable."""
        z = (self.coordinates(x) - self._centre) / self.radius
        return np.hstack([z, z @ self._slopes])


class Region:
    """A search of fitted models for the points that would beat the front by the most.

    That is the maximin improvement (Balling 2003): the least, over the front, of the largest gain
    in any objective. It is greatest in the middle of a wide gap, beyond an end, and ahead of all.
    """

    def __init__(self, models: Models, front: Front, taken: at.Array, run: at.Run) -> None:
        self._models, self._front, self._run = models, front, run
        self._optimism = 2 * run.rng.random() ** 2
        self._caution = run.rng.random()
        self._taken = models.coordinates(taken)
        self._points = front.points

    def expect(self, x: at.Array) -> None:
        """Takes points that await their outcomes to give what the models say."""
        costs, violation = self._models.predict(x, self._optimism, 0)
        self._points = np.vstack([self._points, self._front.scaled(costs[violation == 0])])

    def best(self, starts: at.Array, count: int) -> at.Array:
        """Searches from `starts`, of which the first is the centre."""
        x, gain, flaw = starts[:0], np.empty(0), np.empty(0)
        points, parents = self._points[:0], starts[: 2 * _PARENTS]
        for turn in range(_ROUNDS):
            new = self._children(parents, starts, 0.6**turn)
            costs, violation = self._models.predict(new, self._optimism, self._caution)
            scaled = self._front.scaled(costs)
            x, points = np.vstack([x, new]), np.vstack([points, scaled])
            gain = np.r_[gain, _maximin(scaled, self._points)]
            flaw = np.r_[flaw, violation + self._ruled_out(new)]
            parents = x[np.lexsort((-gain, flaw))[:_PARENTS]]
        chosen = []
        for _ in range(count):
            chosen.append(row := np.lexsort((-gain, flaw))[0])
            gain = np.minimum(gain, _maximin(points, points[row, None]))
            flaw[self._near(x, self._models.coordinates(x[row, None]))] += 1e6
        return np.vstack([self._models.on_equalities(x[row, None]) for row in chosen])

    def _children(self, parents: at.Array, starts: at.Array, length: float) -> at.Array:
        """Steps of any length in one variable, a few or all, or along a difference of designs."""
        run, rng, space = self._run, self._run.rng, self._run.space
        shape, span = (_CHILDREN, space.dimension), run.upper - run.lower
        reach = np.maximum(self._models.radius * span, space.integer)
        x = parents[rng.integers(len(parents), size=_CHILDREN)]
        lengths = length * 0.05 ** rng.random((_CHILDREN, 1))
        steps = np.maximum(lengths * reach, 0.6 * space.integer) * rng.standard_normal(shape)
        changed = rng.random(shape).argsort(axis=1) < shape[1] ** rng.random((_CHILDREN, 1)) - 0.5
        donors = np.vstack([parents, starts])
        pairs = donors[rng.integers(len(donors), size=(2, _CHILDREN // 4))]
        steps[: _CHILDREN // 4] = (pairs[0] - pairs[1]) * rng.random((_CHILDREN // 4, 1))
        changed[: _CHILDREN // 4] = ~space.unordered
        moved = (x + steps).clip(starts[0] - reach, starts[0] + reach).clip(run.lower, run.upper)
        if space.unordered.any():
            moved = np.where(space.unordered, rng.uniform(run.lower, run.upper, shape), moved)
        return self._models.on_equalities(np.where(changed, moved, x))

    def _ruled_out(self, x: at.Array) -> at.Array:
        """A violation beyond any that the models give, for repeats and for known constraints."""
        flaw = np.where(self._near(x, self._taken), 1e6, 0.0)
        if self._run.problem.known is not None:
            broken = np.nan_to_num(np.maximum(self._run.known(x), 0).sum(axis=1), nan=np.inf)
            flaw += np.where(broken > 0, 1e7 + broken, 0)
        return flaw

    def _near(self, x: at.Array, others: at.Array) -> at.Mask:
        u, others = self._models.coordinates(x) - others[0], others - others[0]
        squares = ((others**2).sum(axis=1) - 2 * u @ others.T).min(axis=1) + (u**2).sum(axis=1)
        near: at.Mask = squares < (_APART * self._models.radius) ** 2
        return near


def _directions(z: at.Array, costs: at.Array) -> at.Array:
    """The unit gradient of a linear fit to each column."""
    z, costs = z - z.mean(axis=0), costs - costs.mean(axis=0)
    slopes = np.linalg.solve(z.T @ z + 1e-6 * np.eye(z.shape[1]), z.T @ costs)
    lengths = np.linalg.norm(slopes, axis=0)
    directions: at.Array = slopes / np.where(lengths > 0, lengths, 1)
    return directions


def _maximin(points: at.Array, front: at.Array) -> at.Array:
    gains = front[:, 0] - points[:, 0, None]
    for ours, theirs in zip(points.T[1:], front.T[1:], strict=True):
        np.maximum(gains, theirs - ours[:, None], out=gains)
    least: at.Array = gains.min(axis=1)
    return least
