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

    @property
    def population(self) -> Population:  # type: ignore[override]
        return self._run.population

    @property
    def generation(self) -> int:  # type: ignore[override]
        return self._run.generation

    @property
    def restarts(self) -> int:  # type: ignore[override]
        return self._run.restarts

    @property
    def best(self) -> Population:
        return self._run.best

    @property
    def evaluations(self) -> int:
        return self._run.evaluations

    def restart(self, keep: Population | None = None) -> None:
        self._run.restart(keep)

    def record(self, **values: object) -> None:
        if self._records:
            self._run.record(**values)
