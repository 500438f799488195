"""Runs algorithms by problems by seeds."""

import inspect
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import asktell
from asktell._numbers import real, whole
from asktell._text import brief, listing, nearest, plural
from asktell.comparison._comparison import Comparison
from asktell.comparison._entries import Maker, Solver, read_algorithms, read_problems
from asktell.comparison._job import Job, Rules
from asktell.comparison._pool import Pool
from asktell.comparison._record import Record
from asktell.comparison._roughen import roughen
from asktell.comparison._store import Key, Store
from asktell.system import fingerprint


def compare(
    algorithms: Any,
    problems: Any,
    *,
    seeds: int | Iterable[int] = 10,
    budget: int | None = None,
    gap: float | None = None,
    stop_at_target: bool = True,
    workers: int = 1,
    rough: Mapping[str, Any] | None = None,
    store: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Runs each algorithm on each problem with each seed.

    Args:
        algorithms: One, a list, or a mapping from labels. Each is a registered name, which may
            have options as in 'de:population=20'; a JSON or TOML recipe file; an `Algorithm`; a
            `sweep`; a function of a `Task`, for another library's solver; or 'file.py:name'.
        problems: Likewise, each a registered problem or suite, an `at.Benchmark`, a function from
            a seed to one, or 'file.py:name'. A problem with the option `seed` gets the run's.
        seeds: The seeds, or how many to take from 0 up.
        budget: The evaluations of a run. By default each problem's customary budget.
        gap: A feasible point solves a problem within `gap * |best|` of its best, or within `gap`
            of a best of 0. By default each problem's own gap.
        stop_at_target: Whether a run ends once it has solved its problem. Turn it off to compare
            the objectives at the end of the budget.
        workers: The evaluations that a solver may have at once. They are counted in rounds.
        rough: Options for `roughen`, which is applied to each problem with the run's seed.
        store: A file that keeps each run as it ends. Runs found there are not made again.
        jobs: How many processes share the runs. By default one a core; 1 uses this process.
        progress: Whether to show a progress bar. By default it shows on a terminal.
    """
    rules, pool = rules_of(budget, gap, stop_at_target, workers, rough), Pool(jobs)
    plan = _plan(read_algorithms(algorithms), read_problems(problems), _seeds(seeds), rules)
    kept = None if store is None else Store(store)
    records = {} if kept is None else _reusable(kept, plan)
    waiting = {key: job for key, job in plan.items() if key not in records}

    from tqdm import tqdm  # Slow to import.

    hidden = None if progress is None else not progress
    with pool, tqdm(total=len(plan), initial=len(records), unit=" runs", disable=hidden) as bar:
        for key, record in pool.run(waiting):
            records[key] = record
            if kept is not None and record.error is None:  # An error may be mended by next time.
                kept.add(record, plan[key].settings)
            bar.update()
    runs = [records[key] for key in plan]
    if broken := [run for run in runs if run.error]:
        first = broken[0]
        warnings.warn(
            f"{len(broken):,} of {plural(len(runs), 'run')} ended in an error. The first is "
            f"{first.algorithm} on {first.problem} with seed {first.seed}: {first.error}",
            stacklevel=2,
        )
    return Comparison(runs)


def rules_of(
    budget: int | None,
    gap: float | None,
    stop_at_target: bool,
    workers: int,
    rough: Mapping[str, Any] | None,
) -> Rules:
    if gap is not None and real(gap, "gap") < 0:
        raise ValueError(f"gap must be at least 0, not {gap}.")
    return Rules(
        budget=None if budget is None else whole(budget, "budget", 1),
        gap=gap,
        stop_at_target=bool(stop_at_target),
        workers=whole(workers, "workers", 1),
        rough=_roughness({} if rough is None else rough),
    )


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        return list(range(whole(seeds, "seeds", 1)))
    listed = [whole(seed, "A seed", 0) for seed in seeds]
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"Give at least one seed, and each only once, not {brief(listed)}.")
    return listed


def _roughness(rough: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(rough, Mapping):
        raise ValueError(f"rough must be a mapping such as {{'noise': 1e-6}}, not {brief(rough)}.")
    options = list(inspect.signature(roughen).parameters)[1:]
    if unknown := [option for option in rough if option not in options]:
        raise ValueError(f"rough has no option {unknown[0]!r}. {nearest(unknown[0], options)}")
    return dict(sorted(rough.items()))


def _plan(
    solvers: dict[str, Solver], makers: dict[str, Maker], seeds: list[int], rules: Rules
) -> dict[Key, Job]:
    prints = {label: fingerprint(solver) for label, solver in solvers.items()}
    plan = {}
    for problem, make in makers.items():
        setting = fingerprint([asktell.__version__, make, rules])
        rules.prepare(problem, make, seeds[0])  # A fault should show before the first run.
        for algorithm, solver in solvers.items():
            settings = f"{prints[algorithm]}-{setting}"
            for seed in seeds:
                key = algorithm, problem, seed, settings
                plan[key] = Job(*key, solver, make, rules)
    return plan


def _reusable(store: Store, plan: dict[Key, Job]) -> dict[Key, Record]:
    stored = {key[:3] for key in store.records}
    if stale := [key for key in plan if key not in store.records and key[:3] in stored]:
        warnings.warn(
            f"{plural(len(stale), 'run')} of {listing(dict.fromkeys(key[0] for key in stale))} in "
            f"{store.path} had other settings or code, and will be made again. "
            "The old ones stay in the file.",
            stacklevel=3,
        )
    return {key: store.records[key] for key in plan if key in store.records}
