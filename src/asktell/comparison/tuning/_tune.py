"""Races recipes, checks the winner, and takes it apart."""

import contextlib
import itertools
import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from asktell import Algorithm, Builder, Wrapper
from asktell._numbers import whole
from asktell._text import brief
from asktell.comparison._compare import rules_of
from asktell.comparison._comparison import Comparison
from asktell.comparison._entries import read_algorithms, read_problems
from asktell.comparison._pool import Pool
from asktell.comparison._record import Record
from asktell.comparison._statistics import geometric_mean, merit
from asktell.comparison._store import Store
from asktell.comparison._table import Table
from asktell.comparison.tuning._race import Races
from asktell.comparison.tuning._recipes import Recipes, Settings, removable
from asktell.comparison.tuning._runs import Instance, Runs, log_ert, tally
from asktell.comparison.tuning._search import search
from asktell.comparison.tuning._tuning import Tuning

_CHECK, _ABLATION = 0.12, 0.07  # Shares of the runs.
_MOST_ABLATED = 15  # Instances for each part.
_LEAST_RUNS = 20
_CONFIDENCE, _SECOND_CONFIDENCE = 0.9, 0.95
_RESAMPLINGS = 1000
_FIRST_SEED = 10_000  # Beyond those that a comparison takes.
_HELD_OUT = 4  # One in so many of the problems is kept for the check.


def tune(
    family: Any,
    algorithm: Any = None,
    *,
    compose: bool | None = None,
    budget: int | None = None,
    runs: int = 600,
    seed: int = 0,
    gap: float | None = None,
    workers: int = 1,
    rough: Mapping[str, Any] | None = None,
    store: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Tuning:
    """Searches for the algorithm that solves a family of problems in the fewest evaluations.

    Where no optimum is known, it searches for the one that ends with the best objective.

    Args:
        family: As `compare` takes problems. Best is a function from a seed to an instance.
        algorithm: What to begin from and to beat, as `compare` takes one. By default `auto`.
        compose: Whether the choice of parts is searched too, among all that are installed, or
            only the algorithm's options. By default it is, unless an algorithm is given.
        budget, gap, workers, rough, jobs, progress: As for `compare`.
        runs: The solver runs in all, of which a fifth check the winner and take it apart.
        seed: Makes the tuning repeatable.
        store: A file that keeps each run as it ends. The same call then goes on where it was.
    """
    runs, seed = whole(runs, "runs", _LEAST_RUNS), whole(seed, "seed", 0)
    rules, makers = rules_of(budget, gap, True, workers, rough), read_problems(family)
    name, given = _baseline("auto" if algorithm is None else algorithm)
    training, unseen = _instances(list(makers), seed)
    samples = [rules.prepare(label, make, _FIRST_SEED) for label, make in makers.items()]
    recipes = Recipes(given, name, algorithm is None if compose is None else compose, samples[0])

    from tqdm import tqdm  # Slow to import.

    hidden = None if progress is None else not progress
    kept = None if store is None else Store(store)
    with Pool(jobs) as pool, tqdm(total=runs, unit=" runs", disable=hidden) as bar:
        made = Runs(makers, rules, pool, kept, bar.update)
        pairs = max(round(_CHECK * runs / 2), 3)
        races = Races(made, given, training, runs - 2 * pairs - int(_ABLATION * runs))
        settings = search(recipes, races, seed)
        _refuse_if_all_broke(made.of(races.elites[0], races.instances))
        winner, instances = races.elites[0], list(itertools.islice(unseen, pairs))
        made.make(made.lacking(dict.fromkeys([winner, given]), instances, {}), {})
        ours, theirs = made.of(winner, instances), made.of(given, instances)
        better = winner != given and _is_ahead(ours, theirs, seed, _CONFIDENCE)
        variants = dict(_ablations(recipes, settings)) if better else {}
        others = [each for each in races.elites[1:] if each != given]
        if not better and others and runs - made.spent >= pairs:
            # The winner may owe its place to luck. The runs for its ablation go to the runner-up.
            made.make(made.lacking(others[:1], instances, {}), {})
            if _is_ahead(second := made.of(others[0], instances), theirs, seed, _SECOND_CONFIDENCE):
                better, winner, ours = True, others[0], second
        worth = _worth(made, winner, variants, instances, runs - made.spent, races.seconds)
    labelled = {given.name: theirs} | ({} if winner == given else {"winner": ours})
    return Tuning(
        better=better,
        winner=winner,
        baseline=given,
        ratio=_ratio(ours, theirs),
        check=Comparison(attrs.evolve(r, algorithm=n) for n, row in labelled.items() for r in row),
        worth=worth,
        runs=made.spent,
    )


def _baseline(given: Any) -> tuple[str | None, Algorithm]:
    """Its registered name, if it is given by that alone."""
    (label, solver), *others = read_algorithms(given).items()
    if others or not isinstance(solver, Algorithm):
        raise ValueError(f"Give one algorithm of asktell's to begin from, not {brief(given)}.")
    return label if label == given and ":" not in label else None, solver


def _instances(problems: list[str], seed: int) -> tuple[Iterator[Instance], Iterator[Instance]]:
    """For the races and for the check. They share no seed, and if there are enough, no problem."""
    order = [problems[row] for row in np.random.default_rng(seed).permutation(len(problems))]
    held = len(order) // _HELD_OUT
    first = _FIRST_SEED + 1000 * (seed % 100)
    return (
        zip(itertools.cycle(order[held:]), itertools.count(first, 2)),
        zip(itertools.cycle(order[:held] or order), itertools.count(first + 1, 2)),
    )


def _refuse_if_all_broke(runs: list[Record]) -> None:
    if all(run.error for run in runs):
        raise ValueError(f"No candidate could be run on {runs[0].problem}: {runs[0].error}")


def _is_ahead(ours: list[Record], theirs: list[Record], seed: int, confidence: float) -> bool:
    """By a paired bootstrap."""
    (spent, credit), problems = tally([ours, theirs]), np.array([run.problem for run in ours])
    draws = np.random.default_rng(seed).integers(len(ours), size=(_RESAMPLINGS, len(ours)))
    costs = np.array([log_ert(spent[:, d], credit[:, d], problems[d]) for d in draws])
    return bool(np.mean(costs[:, 0] < costs[:, 1]) >= confidence)


def _ratio(ours: list[Record], theirs: list[Record]) -> float | None:
    """Of the ERTs, as `Comparison.totals` has them. It needs a success on either side."""
    problems = dict.fromkeys(run.problem for run in ours)
    top, bottom = (
        geometric_mean([[run for run in runs if run.problem == p] for p in problems], "evaluations")
        for runs in (ours, theirs)
    )
    return top / bottom if top and bottom and any(r.solved for r in ours + theirs) else None


def _ablations(recipes: Recipes, settings: Settings) -> Iterator[tuple[str, Algorithm]]:
    """The winner without each of its steps, and with each kind of choice undone."""
    winner, defaults = recipes.algorithm(settings), recipes.defaults
    for path in removable(winner):
        part = winner.parts()[path]
        held = [*part.inner()] if isinstance(part, Wrapper) and part.passes_members_on else []
        yield "/".join([path, *held[:1]]), Builder.like(winner).without(path).build()
    switches = [knob.switch for knob in recipes.knobs.values() if knob.switch]
    for what, names in ("its options", [*recipes.knobs, *switches]), ("its handler", ["handler"]):
        with contextlib.suppress(ValueError):
            plain = recipes.algorithm(settings | {n: defaults[n] for n in names if n in defaults})
            if plain != winner:
                yield what, plain


def _worth(
    made: Runs,
    winner: Algorithm,
    variants: dict[str, Algorithm],
    instances: list[Instance],
    runs: int,
    seconds: float,
) -> Table:
    if not variants or not (instances := instances[: min(runs // len(variants), _MOST_ABLATED)]):
        return Table([])
    made.make(made.lacking(dict.fromkeys(variants.values()), instances, {}), {}, 2 * seconds)
    whole_runs = made.of(winner, instances)
    rows: list[dict[str, Any]] = []
    for part, variant in variants.items():
        without = made.of(variant, instances)
        if any(run.error for run in without):  # Too slow or broken, so its ERT is not known.
            continue
        merits = [[merit(run, "evaluations") for run in each] for each in (whole_runs, without)]
        wins = np.mean([(a < b) + (a == b) / 2 for a, b in zip(*merits, strict=True)])
        factor = _ratio(without, whole_runs)
        rows.append({"part": part, "factor": factor, "wins": float(wins), "runs": len(instances)})
    return Table(sorted(rows, key=lambda row: (-(row["factor"] or math.inf), -row["wins"])))
