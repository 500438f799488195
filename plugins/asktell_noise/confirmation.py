"""The end of every run on a noisy problem."""

import attrs
import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

import asktell as at
from asktell_noise._regression import Regression, least_radii, outputs_of, within_box

_SHARE, _SHARE_WITH_LIMITS, _MOST = 0.08, 0.4, 600  # Of the budget, and in replications.
_PILOT, _ENOUGH = 4, 10  # Replications: to gauge the noise, and for a standard error.
_PRECISION = 0.01  # The standard error aimed at, as a share of the gap to a typical design.
_RIVALS = 8
# Outlooks, in standard errors: at which a look ends early, and at which a margin is wasted.
_HOPELESS, _WASTEFUL = 8.0, -4.0
_LIKELY = 0.69  # The chance of passing every limit at which a design is kept.
_REACHES = (0.06, 0.12, 0.25, 0.5, 1)  # In radii of a model. It errs least on the shortest move.


@attrs.define
class Confirmation(at.Operator):
    """Chooses the design to return, and measures it on seeds that had no part in the choice.

    The optimizer runs it on every noisy problem, so it belongs in no slot. It keeps back up to 8 %
    of the budget, or 40 % with constraints, and returns most of that to the search if the noise
    proves small. Unless the search has recommended a design, the best few are raced. If a limit
    may not hold, it backs away along a regression model and measures anew.
    """

    _needed: int | None = attrs.field(default=None, init=False)

    def setup(self, run: at.Run) -> None:
        if run.problem.noisy:
            run.reserve(_cap(run.budget, run) * _cost(run))

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if not run.problem.noisy or run.best.failed.all():
            return members
        left = (run.budget - run.evaluations) // _cost(run)
        # A search that was stopped early gets a confirmation in proportion.
        left = min(left, self._needed or max(_cap(2 * run.evaluations, run), _PILOT))
        if not left:
            return members
        if self._needed is None and left > _PILOT + 2 * _ENOUGH:
            self._needed = yield from _needed(run)
            if self._needed + _PILOT < left:
                run.reserve(self._needed * _cost(run))
                return members
        end = run.evaluations + left * _cost(run)
        design = yield from _candidate(min(left, (run.budget - run.evaluations) // _cost(run)), run)
        yield from _confirm(design, min(end, run.budget), run)
        return members


def _cost(run: at.Run) -> int:
    """The trials in one replication."""
    return max(len(run.problem.scenarios), 1)


def _cap(budget: int, run: at.Run) -> int:
    """The most replications to spend."""
    whole = budget // _cost(run)
    share = _SHARE_WITH_LIMITS if run.problem.constraints else _SHARE
    return min(max(round(share * whole), min(_ENOUGH, whole // 4)), _MOST)


def _needed(run: at.Run) -> at.Search[int]:
    """How many replications the noise at the best design calls for."""
    best = yield from run.replicate(run.best, _PILOT)
    samples, early = run.samples(best), run.evaluated()[:50]
    y = outputs_of(samples[~samples.failed])
    if len(y) < 2:
        return _MOST
    noise, mean = y.std(axis=0, ddof=1), y.mean(axis=0)
    gap = np.quantile(abs(outputs_of(early[~early.failed] + best) - mean), 0.75, axis=0)
    limit = np.arange(len(mean)) >= best.by_scenario.shape[1]
    # A limit is met by backing away several standard errors, which costs objective.
    aim = np.where(limit, _PRECISION / 10, _PRECISION) * gap
    counts = np.square(np.minimum(noise / (aim + 1e-300), 100))
    counts[limit & (mean + 5 * noise < 0)] = 0
    least = _ENOUGH * (3 if limit.any() else 1)
    return int(max(counts.max(), least))


def _candidate(left: int, run: at.Run) -> at.Search[at.Array]:
    """The search's recommendation, or the winner of a race by successive halving."""
    if run.recommended is not None:
        return run.recommended
    designs = run.evaluated()
    designs = designs[np.unique(designs.id, return_index=True)[1]]
    allowance = left // (4 if run.problem.constraints else 2)
    count = min(_RIVALS, allowance // 3)
    if count < 2:
        return np.array(run.best.x[0])
    x = designs.x[np.argsort(run.fitness(designs), kind="stable")[: count - 1]]
    x = np.vstack([_model(x[0], 0.4, run).optimum()[0], x])
    replications, rounds = 1, int(np.ceil(np.log2(len(x))))
    while len(x) > 1:
        replications += max(allowance // rounds // len(x), 1)
        rivals = yield from run.replicate(x, replications)
        x = x[np.argsort(run.fitness(rivals), kind="stable")[: (len(x) + 1) // 2]]
    return np.array(x[0])


def _confirm(design: at.Array, end: int, run: at.Run) -> at.Search[None]:
    """Measures designs on fresh seeds, until one is likely to pass with all that is left."""

    def left() -> int:
        return (end - run.evaluations) // _cost(run)

    tried: list[at.Population] = []
    while run.problem.n_ineq and left() >= 3 * _PILOT:
        share, samples = max(left() // 4, _PILOT), run.best[:0]
        for more in _PILOT, share - _PILOT:
            samples += yield from run.confirm(design, more)
            if (outlook := _outlook(samples, left())).max() > _HOPELESS:
                break
        tried.append(samples)
        likely = ndtr(-outlook).prod() > _LIKELY
        # An early look also shows whether the design keeps further from a limit than it must.
        if likely and (len(tried) > 2 or outlook.max() > _WASTEFUL):
            break
        nearest = _backed_away(design, tried, left(), run)
        if likely and not _pays(design, nearest, samples, run):
            break
        design = nearest
    yield from run.confirm(design, left())


def _outlook(samples: at.Population, more: int) -> at.Array:
    """By how many of today's standard errors each limit would fail after `more` replications."""
    g = samples.g[~samples.failed]
    if len(g) < max(2, len(samples) / 2):
        return np.array([np.inf])
    noise, total = g.std(axis=0, ddof=1), len(g) + more
    bound = g.mean(axis=0) + stdtrit(total - 1, 0.95) * noise / np.sqrt(total)
    held = ~samples.violations[~samples.failed][:, : g.shape[1]].any(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(noise > 0, bound * np.sqrt(len(g)) / noise, np.where(held, -1, np.inf))


def _pays(design: at.Array, other: at.Array, samples: at.Population, run: at.Run) -> bool:
    """Whether the model foresees a gain that is worth measuring anew, and a limit to explain it."""
    model = _model(design, 0.4, run)
    before, after = model.predict(np.array([design, other]))
    gain = before[: model.count].max() - after[: model.count].max()
    g = after[model.count :][: samples.g.shape[1]]
    return bool(
        gain > samples.f[~samples.failed].std() / np.sqrt(len(samples))
        and (g > -3 * samples.g[~samples.failed].std(axis=0)).any()
    )


def _backed_away(design: at.Array, tried: list[at.Population], left: int, run: at.Run) -> at.Array:
    """A near design that should pass, by a model whose level the fresh replications set."""
    fresh = sum(tried[1:], tried[0])
    if len(fresh := fresh[~fresh.failed]) < 2:
        return np.array(run.best.x[0])
    latest = tried[-1][~tried[-1].failed]
    noise = (latest if len(latest) > _ENOUGH else fresh).g.std(axis=0, ddof=1)
    exact = np.ptp(latest.g, axis=0) == 0 if len(latest) > 1 else noise == 0
    noise[exact] = 0
    # The more limits are near, the wider the margin of each, so that all pass together.
    near = (latest if len(latest) else fresh).g.mean(axis=0) + 2 * noise > 0
    z = ndtri(ndtr(1) ** (1 / max(near.sum(), 1)))
    error = np.sqrt(1 / left + 1 / max(len(fresh), left / 4))
    margins = noise * (1.7 / np.sqrt(left) + z * error)
    nearest = None
    for share in 0.4, 0.6, 0.8, 0.95, 1:
        model = _model(design, share, run)
        limits = slice(model.count, model.count + len(noise))
        errors = outputs_of(fresh) - model.predict(fresh.x)
        model.level = model.level + errors.mean(axis=0)
        # Where there is no noise, only the model can be wrong, and the last look says by how much.
        model.level[limits] += exact * (errors[-1] - errors.mean(axis=0))[limits]
        doubt = exact * model.scatter[limits] * 0.1 * 3 ** (len(tried) - 1)
        for reach in _REACHES:
            found, holds = model.optimum(margins + doubt, reach)
            if holds:
                return found
        nearest = found if nearest is None else nearest
    # Far away, the least violation may cost any amount and still not pass.
    return design if nearest is None else nearest


def _model(centre: at.Array, share: float, run: at.Run) -> Regression:
    """A model of the least box around `centre` that holds about this share of the replications."""
    samples = run.samples(run.evaluated())
    samples = samples[~samples.failed]
    gaps = abs(run.space.to_unit(run.space.round(samples.x)) - run.space.to_unit(centre))
    shape = np.maximum(np.quantile(gaps, 0.9, axis=0), least_radii(run))
    sizes = (gaps / shape)[:, ~run.space.unordered].max(axis=1, initial=0)
    size = np.quantile(sizes[sizes > 0], share, method="higher") if sizes.any() else 1
    radii = np.maximum(size * shape * (1 + 1e-9), least_radii(run))
    return Regression(samples[within_box(samples, centre, radii, run)], centre, radii, run)
