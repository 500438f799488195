"""The side that Optuna calls."""

import functools
import logging
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna import Study
from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

import asktell as at
from asktell_bridges.optuna._search import Record, Search
from asktell_bridges.optuna._space import Space, hull

_FINISHED = TrialState.COMPLETE, TrialState.FAIL, TrialState.PRUNED
_LOG = logging.getLogger("optuna.asktell")  # So it follows optuna.logging.set_verbosity.


class Sampler(BaseSampler):
    """Lets an asktell algorithm choose the params of an Optuna study, with one or more objectives.

    It reads constraints from `trial.set_constraint`, and ranks failed and pruned trials last. It
    learns from every finished trial of the study, wherever that came from.

    Args:
        algorithm: A registered name, or an `Algorithm`.
        budget: The trials that the study is meant to have, by which the algorithm paces itself.
            It does not end the study.
        seed: Makes a study with one job repeatable.
        workers: How many trials run at once, which is `n_jobs`. Parts may size batches by it.
    """

    def __init__(
        self,
        algorithm: str | at.Algorithm = "auto",
        *,
        budget: int = 1000,
        seed: int | None = None,
        workers: int = 1,
    ) -> None:
        # Refuses bad arguments now, and not in the middle of a study.
        at.Optimizer(at.Problem.box([0], [1]), "auto", budget=budget, seed=seed, workers=workers)
        at.Builder.like(algorithm)
        self._algorithm = algorithm
        self._budget, self._seed, self._workers = int(budget), seed, workers
        self._rng = np.random.default_rng(None if seed is None else int(seed))
        self._random = RandomSampler(int(self._rng.integers(2**32)))
        self._lock = threading.RLock()  # With n_jobs, Optuna calls from several threads.
        self._begin(None, 0)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy begins anew from what the study holds, as a running search cannot be pickled."""
        make = functools.partial(
            type(self), budget=self._budget, seed=self._seed, workers=self._workers
        )
        return make, (self._algorithm,)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        with self._lock:
            self._catch_up(study, trial)
            return {name: each for name, each in self._space.items() if not each.single()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Space
    ) -> dict[str, Any]:
        with self._lock:
            self._catch_up(study, trial)
            if not search_space:
                return {}
            search = self._search_over(search_space, study, trial)
            # An enqueued trial would not try the solver's point.
            enqueued = trial.system_attrs.get("fixed_params")
            if enqueued or (values := search.ask(trial.number)) is None:
                return self._spare(search, study, trial)
            return _params(values, search_space)

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        with self._lock:
            search = self._search
            value = search.fitted(trial.number, param_name, param_distribution) if search else None
            if value is None:
                return self._random.sample_independent(study, trial, param_name, param_distribution)
            return param_distribution.to_external_repr(value)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        with self._lock:
            if study.study_name == self._study:
                self._learn(trial, values if state == TrialState.COMPLETE else None)

    def _begin(self, study: str | None, first: int) -> None:
        self._study, self._first = study, first
        self._records: dict[int, Record] = {}
        self._space: Space = {}
        self._current: set[str] = set()  # The params that were asked for since we began.
        self._constraints: dict[str, None] = {}
        self._search: Search | None = None
        self._ended = False

    def _catch_up(self, study: Study, trial: FrozenTrial) -> None:
        """Reads the trials that `after_trial` misses: earlier, added, or of another process."""
        if study.study_name != self._study or trial.number in self._records:
            self._begin(study.study_name, trial.number)
        for each in study.get_trials(deepcopy=False, states=_FINISHED):
            if each.number not in self._records:
                self._learn(each, each.values if each.state == TrialState.COMPLETE else None)

    def _learn(self, trial: FrozenTrial, values: Sequence[float] | None) -> None:
        for name, distribution in trial.distributions.items():
            # A range may depend on other params. But the script of an earlier session is past.
            widen = name in self._current
            self._space[name] = hull(self._space[name], distribution) if widen else distribution
            if trial.number >= self._first:
                self._current.add(name)
        self._constraints |= dict.fromkeys(constraints := trial.constraints)
        used = {n: d.to_internal_repr(trial.params[n]) for n, d in trial.distributions.items()}
        self._records[trial.number] = record = Record(
            used, tuple(values) if values else None, constraints
        )
        if self._search:
            self._search.tell(trial.number, record)

    def _search_over(self, space: Space, study: Study, trial: FrozenTrial) -> Search:
        """The search so far, or a new one from all records if the problem has changed."""
        search, constraints = self._search, list(self._constraints)
        if search is None or (search.space, search.constraints) != (space, constraints):
            self._ended = False
            self._search = search = Search(
                space,
                constraints,
                [-1 if each == StudyDirection.MAXIMIZE else 1 for each in study.directions],
                self._records.values(),
                algorithm=self._algorithm,
                budget=max(self._budget - len(self._records), 0) or self._budget,
                # The seed alone would lead a resumed study, or another process, along one path.
                seed=int(self._rng.integers(2**32)) + trial.number,
                workers=self._workers,
            )
        return search

    def _spare(self, search: Search, study: Study, trial: FrozenTrial) -> dict[str, Any]:
        """The best params with a few drawn anew. It stands in where the solver cannot."""
        if search.optimizer.done and not self._ended:
            self._ended = True
            reason = search.optimizer.result().reason
            _LOG.warning(
                "The search has ended: %s. Further trials vary the best at random.", reason
            )
        params, count = _params(search.best(), search.space), len(search.space)
        redrawn = self._rng.permutation(count) < self._rng.geometric(0.5)
        for (name, distribution), anew in zip(search.space.items(), redrawn, strict=True):
            if anew or name not in params:
                params[name] = self._random.sample_independent(study, trial, name, distribution)
        return params


def _params(values: dict[str, float], space: Space) -> dict[str, Any]:
    return {name: space[name].to_external_repr(value) for name, value in values.items()}
