"""The ask/tell run over recipes, in which each generation is a race."""

import contextlib
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell.comparison.tuning._race import ELITES, Races
from asktell.comparison.tuning._recipes import NONE, Recipes, Settings

_CHALLENGERS = 12
_RUNNERS_UP = 12  # How far down the first race a base may have come, to be tried again.
_LAST_RUNS = 30  # With fewer left, they go to telling the elites apart.
_STEP = 0.25  # Of an option's range.
# How likely each variable is to be changed, beside an option.
_WEIGHTS = {"base": 1.5, "local": 3.0, "population": 3.0, "variation": 0.5, "race": 0.0}


def search(recipes: Recipes, races: Races, seed: int) -> Settings:
    """The settings that won the last race."""
    operator = Challengers(lambda: recipes, most=max(races.left // 6, 2))
    algorithm = at.Builder("racing").start(operator).improve(operator).build()
    optimizer = at.Optimizer(recipes.problem, algorithm, budget=10**9, seed=seed)
    known = {recipes.given: recipes.defaults}
    while races.left >= (_LAST_RUNS if races.instances else 1) and (batch := optimizer.ask()):
        candidates = [_built(recipes, trial.params) for trial in batch]
        for trial, candidate in zip(batch, candidates, strict=True):
            if candidate is not None:
                known.setdefault(candidate, trial.params)
        order = races.run([each for each in candidates if each is not None])
        refused = at.Failure("its parts do not fit")
        optimizer.tell(batch, [refused if c is None else float(order.index(c)) for c in candidates])
    races.run([])
    return known[races.elites[0]]


def _built(recipes: Recipes, settings: Settings) -> at.Algorithm | None:
    with contextlib.suppress(ValueError):
        algorithm = recipes.algorithm(settings)
        if algorithm == recipes.given or recipes.fits(algorithm):
            return algorithm
    return None


@attrs.define
class Challengers(at.Operator):
    """Enters the elites of the last race in the next, with variations of them.

    The first race has each base, or with a single base, random settings of it.
    """

    space: Any  # Gives the `Recipes`, which so are not copied with the part.
    most: int
    _runners_up: list[str] = attrs.field(factory=list, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        recipes: Recipes = self.space()
        if len(members):
            members = members[~members.failed]
            points = run.space.decode(members.x[np.argsort(members.f, kind="stable")])
            ranked = [_revived(recipes, run.problem.params(point)) for point in points]
            self._runners_up = self._runners_up or [each["base"] for each in ranked[:_RUNNERS_UP]]
            elites = ranked[:ELITES]
            odds = np.arange(len(elites), 0, -1)
            parents = run.rng.choice(len(elites), _CHALLENGERS, p=odds / odds.sum())
            entered = elites + [self._varied(elites[row], run) for row in parents]
        else:
            given, *others = recipes.openings()
            others = others or [self._varied(given, run, True) for _ in range(3 * _CHALLENGERS)]
            entered = [
                given,
                *(others[row] for row in run.rng.permutation(len(others))[: self.most]),
            ]
        race = run.generation + bool(len(members))
        points = np.array([run.problem.point(each | {"race": race}) for each in entered])
        return (yield from run.evaluate(run.space.encode(points)))

    def _varied(self, settings: Settings, run: at.Run, widely: bool = False) -> Settings:
        """With a few of its variables changed, or about half of them."""
        recipes: Recipes = self.space()
        switches = {knob.switch: name for name, knob in recipes.knobs.items() if knob.switch}
        active = recipes.active(settings)
        # An option that is unset stands for its switch.
        names = [*dict.fromkeys(switches.get(name, name) for name in active)]
        names = names if len(recipes.bases) > 1 else [name for name in names if name != "base"]
        weights = np.array([_WEIGHTS.get(name.rpartition("/")[2], 1.0) for name in names])
        count = 1 + run.rng.poisson(len(names) / (2 if widely else 10))
        count = min(count, int(np.count_nonzero(weights)))
        varied = dict(settings)
        for row in run.rng.choice(len(names), count, replace=False, p=weights / weights.sum()):
            name = names[row]
            anew = widely or name not in active
            varied[name] = self._value(name, settings[name], anew, run)
            if name in recipes.knobs and (switch := recipes.knobs[name].switch):
                varied[switch] = True
        return varied

    def _value(self, name: str, old: Any, anew: bool, run: at.Run) -> Any:
        variable: Any = next(each for each in run.problem.variables if each.name == name)
        rng = run.rng
        if isinstance(variable, at.Real):
            ends = np.array([variable.lower, variable.upper, old], dtype=float)
            low, high, now = np.log(ends) if variable.log else ends
            drawn = rng.uniform(low, high) if anew else rng.normal(now, _STEP * (high - low))
            return float(np.clip(np.exp(drawn) if variable.log else drawn, *ends[:2]))
        choices = list(variable.choices)
        if isinstance(variable, at.Ordinal) and not anew:
            step = rng.choice([-1, 1]) * (1 + int(abs(rng.normal(0, _STEP * len(choices)))))
            return choices[int(np.clip(choices.index(old) + step, 0, len(choices) - 1))]
        # What did well by itself is the likeliest to do well in another's place or company.
        proven = [each for each in [NONE, *self._runners_up] if each in choices and each != old]
        if proven and (name == "base" or (name == "local" and rng.random() < 0.7)):
            return proven[int(len(proven) * rng.random() ** (2 if name == "base" else 1))]
        others = [each for each in choices if anew or each != old] or choices
        return others[rng.integers(len(others))]


def _revived(recipes: Recipes, params: Settings) -> Settings:
    """With the defaults for idle variables, which a trial has at their lower bounds."""
    return recipes.defaults | recipes.active(params)
