"""A trust region on response surfaces, for a stochastic simulator."""

import attrs
import numpy as np

import asktell as at
from asktell_noise._regression import Regression, least_radii, outputs_of, within_box

_PACE = 0.12  # Each iteration costs this share of what has been spent.
_REACH = 1.5  # Samples within so many radii count.
_SHRINK, _GROW = 0.7, 1.25
_SIGNIFICANT = 0.05
_PILOT = 4


@attrs.define
class RegressionSearch(at.Operator):
    """Moves a box downhill on quadratic models that are fitted to all replications in it.

    It is the response surface method in a trust region, after STRONG (Chang, Hong and Wan 2013),
    with the common seeds and the growing samples of ASTRO-DF (Shashaani, Hashemi and Pasupathy
    2018). Noise averages out over neighbouring designs, so the box is kept as large as a
    lack-of-fit test allows. It recommends the model's optimum, not the luckiest design, and goes
    on until the budget ends. It does nothing unless the problem is noisy.

    Args:
        radius: The first half-width of the box, as a share of each variable's range. With an
            `x0`, or after other searches, a third of that.
        above: It also does nothing if the noise in each output is less than this share of the
            differences between the members, so that a search for exact values can follow.
        last: It waits until no more than so many replications are left of the budget for each
            variable and one more, so that other searches can look for the best basin first.
    """

    radius: float = attrs.field(default=0.35, validator=at.validators.number(above=0, at_most=1))
    above: float = attrs.field(default=0.0, validator=at.validators.number(at_least=0))
    last: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    _began: int = attrs.field(default=0, init=False)
    _least: int = attrs.field(default=1, init=False)
    _needless: bool = attrs.field(default=False, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if not run.problem.noisy or self._needless or members.failed.all():
            return members
        left = (run.budget - run.evaluations) / max(len(run.problem.scenarios), 1)
        if self.last and left > self.last * (run.space.dimension + 1):
            return members
        self._began = run.evaluations if run.generation else 0
        best = yield from run.replicate(members[int(run.fitness(members).argmin())], _PILOT)
        if self.above:
            self._needless = yield from self._is_quiet(best, run)
            if self._needless:
                return members
        guessed = len(run.guesses) and not run.generation
        centre = run.guesses[0] if guessed else best.x[0]
        narrow = guessed or run.generation
        radii = np.full(len(centre), run.radius or self.radius / (3 if narrow else 1))
        while run.progress < 1:
            radii = radii.clip(least_radii(run), np.where(run.space.unordered, 1, 0.5))
            centre, radii = yield from self._iterate(run.space.round(centre), radii, run)
            run.recommend(centre)
        return members

    def _is_quiet(self, best: at.Population, run: at.Run) -> at.Search[bool]:
        others = yield from run.evaluate(run.rng.uniform(run.lower, run.upper, (3, len(run.lower))))
        others += run.evaluated()
        differences = abs(outputs_of(others[~others.failed]) - outputs_of(best))
        samples = run.samples(best)
        noise = outputs_of(samples[~samples.failed]).std(axis=0)
        return bool((noise <= self.above * np.median(differences, axis=0)).all())

    def _iterate(
        self, centre: at.Array, radii: at.Array, run: at.Run
    ) -> at.Search[tuple[at.Array, at.Array]]:
        n, space = len(centre), run.space
        pairs = max(n // 2 + 1, 2)
        allowance = max(_PACE * (run.evaluations - self._began), run.workers) / max(
            len(run.problem.scenarios), 1
        )
        count = max(round(allowance / (2 * pairs + 1)), self._least)
        # Mirrored pairs near the faces tell most about slopes, and hide curvature from them.
        steps = run.rng.choice([-1, 0, 1], (pairs, n), p=[0.38, 0.24, 0.38]) * radii
        steps = 0.85 * steps + run.rng.uniform(-0.15, 0.15, steps.shape) * radii
        middle = space.to_unit(centre).clip(radii / 2, 1 - radii / 2)
        x = space.from_unit((middle + np.vstack([steps, -steps])).clip(0, 1))
        others = run.rng.uniform(run.lower, run.upper, x.shape)
        x = np.where(space.unordered, np.where(run.rng.random(x.shape) < 0.3, others, centre), x)
        spent = run.evaluations
        around, _ = yield from run.together(
            [run.replicate(x, count), run.replicate([centre], count + 2)]
        )
        if run.evaluations == spent:  # Among few designs, all have these replications already.
            self._least = count + 1 + count // 4
        samples = run.samples(run.evaluated())
        samples = samples[within_box(samples, centre, _REACH * radii, run)]
        if len(np.unique(samples.id)) < 2 or around.failed.mean() > 0.5:
            return run.best.x[0] if not len(samples) else centre, radii * _SHRINK
        model = Regression(samples, centre, radii, run)
        return self._step(model, centre, radii, run)

    def _step(
        self, model: Regression, centre: at.Array, radii: at.Array, run: at.Run
    ) -> tuple[at.Array, at.Array]:
        space = run.space
        new = model.optimum()[0]
        y = model.predict(model.x)
        # A limit that is far off throughout the box need not be modelled well.
        matters = (y.max(axis=0) + 3 * model.scatter > 0) | (np.arange(y.shape[1]) < model.count)
        poor = (model.chance[matters] < _SIGNIFICANT).any()
        if poor:
            doubt = model.corrections.std(axis=0) * (np.arange(y.shape[1]) < model.count)
            foreseen = np.vstack([model.predict(new[None]) + doubt, y + model.corrections])
            rivals = model.as_members(np.vstack([new, model.x]), foreseen)
            new = rivals.x[run.fitness(rivals).argmin()]
        moved = abs(space.to_unit(new) - space.to_unit(centre)) / radii
        variation = model.variation() + 1e-300
        balance = (np.median(variation) / variation).clip(0.25, 4) ** 0.1
        if poor:
            factor = np.where(moved > 0.95, 0.9, _SHRINK) * balance
        else:
            factor = np.where(moved > 0.95, _GROW, 1.05) * balance
        return new, radii * factor
