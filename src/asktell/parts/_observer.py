"""The view of a run that archives and terminations get."""

import numpy as np

from asktell.parts._population import Population
from asktell.parts._run import Run


class Observer(Run):
    """Follows a run, judges by the fixed rule and has random numbers of its own.

    So adding an archive or a termination never alters the search. Without `rng` it serves a mere
    look at the result, which records nothing either.
    """

    def __init__(self, run: Run, rng: "np.random.Generator | None") -> None:
        self.problem, self.space = run.problem, run.space
        self.lower, self.upper = run.lower, run.upper
        self._run, self._host, self._rng = run, run._host, rng
        self._handler, self._handler_run = None, self
        self._views = run._views
        self._records = rng is not None
        # An algorithm that keeps its state has new terminations for each call, which count from 0.
        self._generation, self._evaluations = run.generation * run._keeps_state, run._evaluations

    @property
    def population(self) -> Population:  # type: ignore[override]
        return self._run.population

    @property
    def generation(self) -> int:  # type: ignore[override]
        return self._run.generation - self._generation

    @property
    def restarts(self) -> int:  # type: ignore[override]
        return self._run.restarts

    @property
    def best(self) -> Population:
        return self._run.best

    @property
    def evaluations(self) -> int:
        return self._run.evaluations - self._evaluations

    @property
    def allowance(self) -> int:
        return self._run.allowance - self._evaluations

    @property
    def own_progress(self) -> float:
        return self._run.own_progress

    def archive(self, name: str) -> Population:
        return self._run.archive(name)

    def warn(self, message: str) -> None:
        self._run.warn(message)

    def restart(self, keep: Population | None = None) -> None:
        self._run.restart(keep)

    def record(self, **values: object) -> None:
        if self._records:
            self._run.record(**values)
