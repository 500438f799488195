"""A trust region on response surfaces, for a stochastic simulator."""

import attrs
import numpy as np

import asktell as at
from asktell_noise._regression import Regression, least_radii, outputs_of, within_box

_PACE = 0.12  # Each iteration costs this share of what has been spent.
_REACH, _MEAN_REACH = 2.0, 1.15  # Samples count within so many radii: in each variable, and in all.
_SCOUTING = 0.05  # The share of the budget for a first sample, where there is no x0.
# On the radii: after a rejected step, a step to the edge, a model that is poor, and one that fits.
_SHRINK, _GROW, _POOR, _FITS = 0.7, 1.25, 0.8, 1.05
_FEWEST_PATHS = 3  # A search on one sample path would follow that seed's whims.
_EDGE = 0.7  # A step of this many radii has reached the edge.
_STRETCHES = np.array(
    [[1], [2], [3.5]]
)  # On smooth sample paths, a step is tried at these lengths.
_CLEAR = 2.0  # Standard errors.
_PENALTY = 2.0  # On a violation, where each output is in units of its variation within the box.
_SIGNIFICANT = 0.05
_PILOT, _TYPICAL = 4, 30  # Replications to gauge the noise, and designs to compare that with.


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
    _smooth: bool = attrs.field(default=False, init=False)
    _next_look: int = attrs.field(default=0, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if not run.problem.noisy or run.evaluations < self._next_look or members.failed.all():
            return members
        left = (run.budget - run.evaluations) / max(len(run.problem.scenarios), 1)
        if self.last and left > self.last * (run.space.dimension + 1):
            return members
        self._began = run.evaluations if run.generation else 0
        if not len(run.guesses) and not run.generation:
            size = min(10 * (run.space.dimension + 1), max(int(_SCOUTING * left), 1))
            members += yield from run.apply(at.part("latin-hypercube", size=size), members[:0])
        best = yield from run.replicate(members[int(run.fitness(members).argmin())], _PILOT)
        if self.above and (yield from self._is_quiet(best, run)):
            self._next_look = 2 * run.evaluations  # The noise may be larger where the search goes.
            return members
        guessed = len(run.guesses) and not run.generation
        centre = run.guesses[0] if guessed else best.x[0]
        narrow = guessed or run.generation
        radii = np.full(len(centre), run.radius or self.radius / (3 if narrow else 1))
        self._smooth = yield from _has_smooth_paths(centre, radii, run)
        self._least = _FEWEST_PATHS if self._smooth else 1
        while run.progress < 1:
            radii = radii.clip(least_radii(run), np.where(run.space.unordered, 1, 0.5))
            centre, radii = yield from self._iterate(run.space.round(centre), radii, run)
            run.recommend(centre)
        return members

    def _is_quiet(self, best: at.Population, run: at.Run) -> at.Search[bool]:
        other = yield from run.replicate([run.rng.uniform(run.lower, run.upper)], _PILOT)
        typical = run.evaluated()[:_TYPICAL]
        typical = typical[~typical.failed] + other[~other.failed] + best
        differences = np.quantile(abs(outputs_of(typical) - outputs_of(best)), 0.75, axis=0)
        for design in best, other[~other.failed]:
            samples = run.samples(design)
            y = outputs_of(samples[~samples.failed])
            if len(y) and (np.ptp(y, axis=0) / 2 > self.above * differences).any():
                return False
        return True

    def _iterate(
        self, centre: at.Array, radii: at.Array, run: at.Run
    ) -> at.Search[tuple[at.Array, at.Array]]:
        """Samples the box, fits a model, and tries the model's optimum as the next centre."""
        n, spent = len(centre), run.evaluations
        allowance = max(_PACE * (spent - self._began), run.workers)
        allowance /= max(len(run.problem.scenarios), 1)
        # Further designs come before further replications, until they determine the model. But on
        # smooth sample paths only further seeds average anything out.
        ample = n if self._smooth else int(min(allowance / 4, n * (n + 3) / 15))
        pairs = max(n // 2 + 1, 2, ample)
        count = max(round(allowance / (2 * pairs + 1)), self._least)
        around, old = yield from run.together(
            [
                run.replicate(_around(centre, radii, pairs, self._smooth, run), count),
                run.replicate([centre], count + 2),
            ]
        )
        if run.evaluations == spent:  # Among few designs, all have these replications already.
            self._least = count + 1 + count // 4
        samples = run.samples(run.evaluated())
        samples = samples[within_box(samples, centre, _REACH * radii, run)]
        gaps = (run.space.to_unit(samples.x) - run.space.to_unit(centre)) / radii
        samples = samples[np.square(gaps * ~run.space.unordered).mean(axis=1) <= _MEAN_REACH**2]
        if len(np.unique(samples.id)) < 2 or around.failed.mean() > 0.5:
            return run.best.x[0] if old.failed[0] else centre, radii * _SHRINK
        model = Regression(samples, centre, radii, run)
        x = model.optimum()[0][None]
        if self._smooth:  # On the same seeds a comparison is exact, and the model knows no more.
            model.noise = 0 * model.noise
            x = np.where(run.space.unordered, x, centre + _STRETCHES * (x - centre))
        new = yield from run.replicate(x, count + 2)
        return _step(model, old, new, around, count, radii, run)


def _has_smooth_paths(centre: at.Array, radii: at.Array, run: at.Run) -> at.Search[bool]:
    """Whether a seed gives nearly the same noise to designs that are close together."""
    (far,) = _around(centre, radii, 1, False, run)[:1]
    near = np.where(run.space.integer, far, far + 0.01 * (centre - far))
    designs = yield from run.replicate([centre, far, near], _PILOT)
    samples = run.samples(designs)
    paths = [
        samples[(samples.id == i) & (samples.traits["seed"] >= 0)][:_PILOT] for i in designs.id
    ]
    if len(set(designs.id)) < 3 or any(len(p) < _PILOT or p.failed.any() for p in paths):
        return False
    apart, close = ((outputs_of(paths[row]) - outputs_of(paths[1])).std(axis=0) for row in (0, 2))
    return bool((close <= 0.2 * apart).all() and apart.any())


def _around(centre: at.Array, radii: at.Array, pairs: int, axes: bool, run: at.Run) -> at.Array:
    """Mirrored pairs near the faces, which tell most about slopes and hide curvature from them."""
    space, rng = run.space, run.rng
    steps = 0.85 * rng.choice([-1, 0, 1], (pairs, len(centre)), p=[0.38, 0.24, 0.38])
    steps = (steps + rng.uniform(-0.15, 0.15, steps.shape)) * radii
    if axes and len(centre) > 2:  # With no noise to outweigh, these tell the variables apart best.
        steps = 0.85 * np.diag(radii)
    middle = space.to_unit(centre).clip(radii / 2, 1 - radii / 2)
    x = space.from_unit((middle + np.vstack([steps, -steps])).clip(0, 1))
    others = np.where(rng.random(x.shape) < 0.3, rng.uniform(run.lower, run.upper, x.shape), centre)
    return np.where(space.unordered, others, x)


def _step(
    model: Regression,
    old: at.Population,
    new: at.Population,
    around: at.Population,
    count: int,
    radii: at.Array,
    run: at.Run,
) -> tuple[at.Array, at.Array]:
    """The model's optimum is taken unless the replications show that another design is better."""
    y = model.predict(model.x)
    # A limit that is far off throughout the box need not be modelled well.
    matters = (y.max(axis=0) + 3 * model.scatter > 0) | (np.arange(y.shape[1]) < model.count)
    weights = np.where(np.arange(y.shape[1]) < model.count, 1, _PENALTY) / (y.std(axis=0) + 1e-300)
    weights[: model.count] = weights[: model.count].min()
    # On the same seeds, so that what they share cancels out.
    merits = _merits(old + new, count + 2, weights, model, run)
    new, merits[1] = new[int(merits[1:].argmin())], merits[1:].min()
    sampled = _merits(new + around, count, weights, model, run)
    noise = np.hypot.reduce((weights * model.noise)[matters][model.count - 1 :]) * np.sqrt(2)
    gain = (merits[0] - merits[1]) * np.sqrt(count + 2) if merits[1] < np.inf else -np.inf
    centre, rejected = new.x[0], gain < -_CLEAR * noise
    # Where comparisons are exact, the above has had more seeds than this.
    if (noise or rejected) and sampled.min() < sampled[0] - 2 * _CLEAR * noise / np.sqrt(count):
        rejected = True
        if sampled.min() < _merits(old, count, weights, model, run)[0]:
            old = (new + around)[int(sampled.argmin())]
    at_edge = abs(run.space.to_unit(centre) - run.space.to_unit(old.x[0])) > _EDGE * radii
    if rejected:
        centre, factor = old.x[0], np.full(len(radii), _SHRINK)
    elif gain > _CLEAR * noise:
        factor = np.where(at_edge, _GROW, 1)
    elif (model.chance[matters] < _SIGNIFICANT).any():
        factor = np.where(at_edge & (gain > 0), _GROW, _POOR)
    else:
        factor = np.where(at_edge & (gain > 0), _GROW, _FITS**model.tested)
    variation = model.variation() + 1e-300
    return centre, radii * factor * (np.median(variation) / variation).clip(0.25, 4) ** 0.1


def _merits(
    designs: at.Population, count: int, weights: at.Array, model: Regression, run: at.Run
) -> at.Array:
    """The objective with a penalty, from the first `count` replications of each design."""
    merits = np.full(len(designs), np.inf)
    samples = run.samples(designs)
    for row, design in enumerate(designs.id):
        own = samples[(samples.id == design) & (samples.traits["seed"] >= 0)][:count]
        if len(own := own[~own.failed]):
            mean = weights * outputs_of(own).mean(axis=0)
            judged = model.as_members(own.x[:1], mean[None])
            merits[row] = judged.f[0] + judged.violation[0]
    return merits
