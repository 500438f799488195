"""A quadratic response surface of every output, from replications with common seeds."""

import numpy as np
from scipy.optimize import minimize
from scipy.special import fdtrc

import asktell as at

_MOST_SAMPLES = 2000
_MOST_FOR_PRODUCTS = 20  # With more variables, the model is a parabola in each.
_PENALTIES = (1e-4, 1e-2, 0.3, 3, 30, 1e4)  # Ridge penalties on the products of two variables.
_CANDIDATES = 200
_BALL = 0.35  # The most that the mean square of a step may be, in radii.


def outputs_of(members: at.Population) -> at.Array:
    """The objective in each scenario, then `g`, then `h`."""
    return np.column_stack([members.by_scenario, members.g, members.h])


def _group_means(groups: at.Indices, values: at.Array) -> tuple[at.Array, at.Array]:
    counts = np.bincount(groups).astype(float)
    sums = np.zeros((len(counts), values.shape[1]))
    np.add.at(sums, groups, values)
    return sums / counts[:, None], counts


class Regression:
    """Fitted to the samples in a box, in which each seed has an offset of its own.

    So what a seed does to all designs alike cancels out. How much the products of two variables
    count is chosen by generalized cross-validation.

    Attributes:
        count: How many of the outputs are objectives, one for each scenario.
        scatter: How far the mean of a design usually is from the model.
        x: The designs.
        tested: Whether they are enough to show a lack of fit.
        level: Added to each prediction. It may be corrected by further replications.
        misfit: For each output, the lack-of-fit ratio F: how far the designs' means are from the
            model, in variance, over what the scatter among replications explains.
        chance: The probability of so large an F if the model were right.
        noise: The standard deviation of that scatter.
    """

    def __init__(self, samples: at.Population, centre: at.Array, radii: at.Array, run: at.Run):
        self._run, self._centre, self._radii = run, run.space.to_unit(centre), radii
        self.count, self._n_ineq = samples.by_scenario.shape[1], samples.g.shape[1]
        samples = samples[-_MOST_SAMPLES:]
        self.x, designs = np.unique(run.space.round(samples.x), axis=0, return_inverse=True)
        seeds = np.unique(samples.traits["seed"], return_inverse=True)[1]
        terms, y = self._terms(samples.x), outputs_of(samples).clip(-1e100, 1e100)
        within = [each - _group_means(seeds, each)[0][seeds] for each in (terms, y)]
        self._weights, used = self._fit(within[0], within[1], len(y) - seeds.max() - 1)
        offsets, counts = _group_means(seeds, errors := y - terms @ self._weights)
        errors = errors - offsets[seeds]
        self._judge(errors, designs.ravel(), used, len(counts))
        shared = np.maximum(offsets.var(axis=0) - self.noise**2 * np.mean(1 / counts), 0)
        trust = 1 / (shared + self.noise**2 / counts[:, None] + 1e-300)
        self.level: at.Array = (trust / trust.sum(axis=0) * offsets).sum(axis=0)

    def predict(self, x: at.Array) -> at.Array:
        """A row for each position, in the columns of `outputs_of`."""
        predicted: at.Array = self._terms(x) @ self._weights + self.level
        return predicted

    def as_members(self, x: at.Array, y: at.Array) -> at.Population:
        f, g, h = np.split(y, np.cumsum([self.count, self._n_ineq]), axis=1)
        return at.Population(x, f.max(axis=1), g, h)

    def variation(self) -> at.Array:
        """By how much the objective changes from the centre to the edges, along each variable."""
        space, count = self._run.space, len(self._radii)
        steps = np.vstack([np.diag(self._radii), -np.diag(self._radii), np.zeros(count)])
        y = self.predict(space.from_unit(self._centre + steps))[:, : self.count].max(axis=1)
        change: at.Array = abs(y[:-1] - y[-1]).reshape(2, count).mean(axis=0)
        return change

    def optimum(self, margins: at.Array | float = 0.0, reach: float = 1) -> tuple[at.Array, bool]:
        """The best position within `reach` radii, and whether each `g` is below `-margins`."""
        run, space = self._run, self._run.space
        radii = np.maximum(reach * self._radii, least_radii(run))
        low = space.from_unit(np.maximum(self._centre - radii, 0))
        high = space.from_unit(np.minimum(self._centre + radii, 1))
        shift = np.zeros(self._weights.shape[1])
        shift[self.count :][: self._n_ineq] = margins
        scale = self.predict(self.x).std(axis=0) + self.noise + 1e-300

        def best_of(x: at.Array) -> tuple[at.Array, bool]:
            y = (self.predict(x) + shift) / scale
            y[:, : self.count] *= scale[: self.count]
            foreseen = self.as_members(x, y)
            broken = np.maximum(foreseen.violation - 1e-6, 0)
            known = np.maximum(run.known(x), 0).sum(axis=1) if run.problem.known else 0 * broken
            row = np.lexsort((foreseen.f, broken, known, self._beyond(x) > 0.1))[0]
            return x[row], not broken[row]

        drawn = run.rng.uniform(low, high, (_CANDIDATES, len(low)))
        start = best_of(space.round(np.vstack([space.from_unit(self._centre), drawn])))[0]
        relaxed = self._polished(start, ~space.unordered, low, high, shift, scale)
        whole = space.round(np.vstack([relaxed, relaxed + run.rng.uniform(-0.5, 0.5, drawn.shape)]))
        rounded = best_of(np.where(space.integer & ~space.unordered, whole, relaxed))[0]
        if space.integer.any():
            rounded = self._polished(rounded, ~space.integer, low, high, shift, scale)
        return best_of(np.array([rounded, start]))

    def _beyond(self, x: at.Array) -> at.Array:
        """Positive outside the ball that cuts the box's corners off.

        In a corner, a variable whose slope is mere noise has moved as far as one that matters.
        """
        space = self._run.space
        z = ((space.to_unit(x) - self._centre) / self._radii)[:, ~space.integer]
        beyond: at.Array = np.square(z).sum(axis=1) / max(_BALL * z.shape[1], 1.5) - 1
        return beyond

    def _polished(
        self, x: at.Array, free: at.Mask, low: at.Array, high: at.Array, *units: at.Array
    ) -> at.Array:
        """SLSQP on the model, with the worst scenario's objective as a further variable."""
        (shift, scale), width, count = units, (high - low)[free], self.count
        if not free.any() or not width.all():
            return x
        first, size = self.predict(x[None])[0, :count].max(), scale[:count].max()

        def placed(v: at.Array) -> at.Array:
            moved = np.tile(x, (len(v), 1))
            moved[:, free] = low[free] + v[:, :-1] * width
            return moved

        def slack(v: at.Array) -> at.Array:
            y = self._terms(placed(v), rounded=False) @ self._weights + self.level + shift
            known = self._run.known(placed(v)) + 1e-9 if self._run.problem.known else y[:, :0]
            worst = (y[:, :count] - first) / size - v[:, -1:]
            limits = y[:, count:] / scale[count:]
            beyond = self._beyond(placed(v))
            return -np.column_stack([worst, limits, -limits[:, self._n_ineq :], known, beyond])

        def slopes(v: at.Array) -> at.Array:
            rows = slack(np.vstack([v, v + 1e-7 * np.eye(len(v))]))
            return np.asarray((rows[1:] - rows[0]).T / 1e-7)

        start = np.append((x - low)[free] / width, 0)
        found = minimize(
            lambda v: v[-1],
            start,
            jac=lambda v: np.eye(len(v))[-1],
            bounds=[(0, 1)] * len(width) + [(None, None)],
            constraints={"type": "ineq", "fun": lambda v: slack(v[None])[0], "jac": slopes},
            method="SLSQP",
            options={"maxiter": 40, "ftol": 1e-7},
        )
        return placed(found.x[None])[0].clip(low, high) if np.isfinite(found.x).all() else x

    def _terms(self, x: at.Array, rounded: bool = True) -> at.Array:
        space = self._run.space
        x = space.round(x) if rounded else x
        z = ((space.to_unit(x) - self._centre) / self._radii)[:, ~space.unordered]
        choices = [x[:, [c]] == np.arange(space.upper[c]) for c in np.flatnonzero(space.unordered)]
        i, j = np.triu_indices(z.shape[1] * (z.shape[1] <= _MOST_FOR_PRODUCTS), 1)
        self._products = len(i)
        return np.column_stack([z[:, i] * z[:, j], z * z, z, *choices])

    def _fit(self, terms: at.Array, y: at.Array, freedom: int) -> tuple[at.Array, at.Array]:
        """The weights, and the degrees of freedom that they use up, for each output."""
        gram, moments = terms.T @ terms, terms.T @ y
        fits, used, scores = [], [], []
        for penalty in _PENALTIES:
            ridge = np.full(len(gram), min(penalty, 1e-2))
            ridge[: self._products] = penalty
            inverse = np.linalg.inv(gram + np.diag(ridge))
            fits.append(inverse @ moments)
            used.append((inverse * gram).sum())
            squares = np.square(y - terms @ fits[-1]).sum(axis=0)
            scores.append(squares / max(freedom - 1.2 * used[-1], 1e-3) ** 2)
        chosen = np.argmin(scores[::-1], axis=0)
        weights = np.array(fits[::-1])[chosen, :, np.arange(y.shape[1])].T
        return weights, np.array(used[::-1])[chosen]

    def _judge(self, errors: at.Array, designs: at.Indices, used: at.Array, seeds: int) -> None:
        means, counts = _group_means(designs, errors)
        between = np.maximum(len(counts) - 1 - used, 1e-3)
        within = max(len(errors) - len(counts) - seeds + 1, 1)
        self.noise: at.Array = np.sqrt(np.square(errors - means[designs]).sum(axis=0) / within)
        # An output with no noise is fitted well enough once it misses a thousandth of its range.
        floor = 1e-3 * self._terms(self.x).dot(self._weights).std(axis=0) + 1e-150
        variance = np.maximum(self.noise, floor) ** 2
        self.misfit: at.Array = counts @ np.square(means) / between / variance
        self.chance: at.Array = np.where(between < 1, 1, fdtrc(between, within, self.misfit))
        self.scatter: at.Array = np.sqrt(np.square(means).mean(axis=0))
        self.tested = bool(between.min() >= 3)


def within_box(samples: at.Population, centre: at.Array, radii: at.Array, run: at.Run) -> at.Mask:
    gaps = abs(run.space.to_unit(run.space.round(samples.x)) - run.space.to_unit(centre))
    inside: at.Mask = ((gaps <= radii) | run.space.unordered).all(axis=1) & ~samples.failed
    return inside


def least_radii(run: at.Run) -> at.Array:
    """A box must reach an integer's neighbours, and every category."""
    space = run.space
    return np.where(space.unordered, 1, np.where(space.integer, 1 / (run.upper - run.lower), 1e-9))
