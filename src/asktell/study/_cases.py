"""The columns that tell the trials of one design apart: the scenario, its values, and the seed."""

from typing import Any, NamedTuple

from asktell import Batch, History, Problem
from asktell._text import brief, listing, nearest, show
from asktell.study._cells import choices_meant, labels, shows, whole_number
from asktell.system import Row

_SEEDS = 2**31


class Case(NamedTuple):
    scenario: str | None
    seed: int | None


def cases_of(trials: Batch | History) -> list[Case]:
    pairs = zip(trials.scenario, trials.seed.tolist(), strict=True)
    return [Case(scenario, None if seed < 0 else seed) for scenario, seed in pairs]


class CaseColumns:
    """There are none for a problem that is not noisy and has no scenarios."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._names = problem, list(problem.scenarios)
        self._keys = list(next(iter(problem.scenarios.values()), ()))
        # A crystallizer's study may have a `seed` of its own.
        taken = {*problem.slices, *problem.outputs, *self._keys}
        self._scenario, self._seed = (f"asktell.{n}" if n in taken else n for n in Case._fields)

    @property
    def header(self) -> list[str]:
        return [*self._by_scenario(), *[self._seed] * self._problem.noisy]

    @property
    def texts(self) -> set[str]:
        """Those that may hold words."""
        columns = self._by_scenario().items()
        return {name for name, each in columns if any(isinstance(v, str | bool) for v in each)}

    def values(self, trials: Batch | History) -> dict[str, list[Any]]:
        """An entry for each trial in each column. A vector is not yet split."""
        cases, scenarios = cases_of(trials), self._problem.scenarios
        columns: dict[str, list[Any]] = {}
        if scenarios:
            columns[self._scenario] = [case.scenario for case in cases]
        for key in self._keys:
            columns[key] = [scenarios.get(case.scenario or "", {}).get(key) for case in cases]
        if self._problem.noisy:
            columns[self._seed] = [case.seed for case in cases]
        return columns

    def read(self, row: Row) -> Case:
        """That of a row from elsewhere. The scenario is named, or else shown by its values."""
        return Case(self._scenario_of(row) if self._names else None, self._seed_of(row))

    def check(self, row: Row, case: Case, trial_id: int) -> None:
        """Refuses a row that shows another scenario or seed than its id has."""
        wrong: dict[str, Any] = {}
        if case.scenario is not None:
            own = self._names.index(case.scenario)
            for column, values in self._by_scenario().items():
                if own not in _fitting(row, column, values):
                    wrong[column] = values[own]
        if case.seed is not None and not row.is_blank(self._seed):
            wrong |= {} if shows(row, self._seed, case.seed) else {self._seed: str(case.seed)}
        for column, value in wrong.items():
            raise row.error(
                f"Trial {trial_id} has {value if isinstance(value, str) else show(value)} here, "
                f"not {brief(row[column])}. Correct the id. If you ran something else, add it "
                "with `asktell import`.",
                column,
            )

    def _by_scenario(self) -> dict[str, tuple[Any, ...]]:
        """What each column holds in each scenario."""
        columns: dict[str, tuple[Any, ...]] = {}
        if self._names:
            columns[self._scenario] = tuple(self._names)
        for key in self._keys:
            values = tuple(each[key] for each in self._problem.scenarios.values())
            if isinstance(values[0], list):
                items = zip(*values, strict=True)
                columns |= dict(zip(labels(key, len(values[0])), items, strict=True))
            else:
                columns[key] = values
        return columns

    def _scenario_of(self, row: Row) -> str:
        left = set(range(len(self._names)))
        for column, values in self._by_scenario().items():
            if fitting := left & _fitting(row, column, values):
                left = fitting
            elif column == self._scenario:
                cure = nearest(str(row[column]), self._names)
                raise row.error(f"There is no scenario {brief(row[column])}. {cure}", column)
            else:
                raise row.error(
                    f"{brief(row[column])} is not its value in {self._listed(left)}. Correct it, "
                    "or add such a scenario to the study.",
                    column,
                )
        if len(left) > 1:
            message = f"It may be of {self._listed(left)}. Name one in a column {self._scenario!r}."
            raise row.error(message)
        return self._names[left.pop()]

    def _listed(self, places: set[int]) -> str:
        names = listing([self._names[place] for place in sorted(places)])
        return f"any of the scenarios {names}" if len(places) > 1 else f"the scenario {names}"

    def _seed_of(self, row: Row) -> int | None:
        if not self._problem.noisy or row.is_blank(self._seed):
            return None
        if not 0 <= (seed := whole_number(row, self._seed)) < _SEEDS:
            raise row.error(
                f"A seed is from 0 to {_SEEDS - 1}, not {brief(row[self._seed])}. If the run had "
                "none of those, leave the cell empty.",
                self._seed,
            )
        return seed


def _fitting(row: Row, column: str, values: tuple[Any, ...]) -> set[int]:
    """The scenarios that a cell allows."""
    meant = [values[place] for place in choices_meant(row, column, values)]
    anything = not meant and row.is_blank(column)
    return {place for place, value in enumerate(values) if anything or value in meant}
