"""Choosing among operators by their success."""

import functools
from operator import add

import attrs
import numpy as np

import asktell as at
from asktell_basics._chooser import Chooser


@attrs.define
class Roulette(Chooser):
    """Draws one of several operators, with a chance that follows its recent rate of success.

    The high-level heuristic of Peraza 2016, section 5.4, for any operators. A use is one member,
    and it is a success if, at the end of the generation, that is better than its parent (in the
    `vary` slot) or than it was (in `improve`). After each generation it records
    `roulette_uses` and `roulette_successes` so far, and after each period `roulette_shares`,
    each as a dict with an entry for every operator.

    Args:
        operators: Operators, their names, or algorithms that have a stop.
        names: What the records call them. By default their own names, numbered if two are alike.
        per: Whether one draw serves a whole 'generation', or each 'member' has its own.
        period: The number of generations between updates of the shares, which start out equal.
            Each period counts half as much as the next.
        floor: The part of the wheel that is split evenly, so that no operator dies out.
        prefix: The first word of its records, to tell two roulettes apart.
    """

    per: str = attrs.field(
        default="generation", validator=at.validators.one_of("generation", "member")
    )
    period: int = attrs.field(default=20, validator=at.validators.count())
    floor: float = attrs.field(default=0.2, validator=at.validators.number(at_least=0, at_most=1))
    prefix: str = attrs.field(default="roulette", validator=attrs.validators.instance_of(str))
    _edges: at.Array = attrs.field(init=False, eq=False, repr=False)
    # A row of uses and a row of successes.
    _total: at.Array = attrs.field(init=False, eq=False, repr=False)
    _recent: at.Array = attrs.field(init=False, eq=False, repr=False)
    _unimproved: at.Population | None = attrs.field(default=None, init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        super().setup(run)
        count = len(self.operators)
        self._edges = np.arange(1, count) / count
        self._total, self._recent = np.zeros((2, 2, count))

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if not np.count_nonzero(members.parent >= 0):  # These are not offspring.
            self._unimproved = run.population
        if self.per == "generation" or len(members) <= 1:
            return (yield from self._use(int(self._spin(1, run)[0]), members, run))
        drawn = self._spin(len(members), run)
        groups = yield from run.together(
            self._use(choice, members[np.flatnonzero(drawn == choice)], run)
            for choice in sorted(set(drawn.tolist()))
        )
        joined: at.Population = functools.reduce(add, groups)
        if len(joined) != len(members):
            return joined
        return joined[np.argsort(np.argsort(drawn, kind="stable"))]

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        super().learn(generation, run)
        offspring, survivors = generation.offspring, generation.survivors
        if self._unimproved is None:
            self._credit(offspring, generation.parents[offspring.parent], run)
        elif len(self._unimproved) == len(survivors):
            self._credit(survivors, self._unimproved, run)
        survivors.traits.pop(self._mark, None)  # Or their children would inherit it.
        uses, successes = map(self._by_name, self._total.astype(int).tolist())
        run.record(**{f"{self.prefix}_uses": uses, f"{self.prefix}_successes": successes})
        if run.generation % self.period == 0:
            self._update(run)

    @property
    def _mark(self) -> str:
        """The trait that says which operator a member went through. Each roulette has its own."""
        return f"roulette_{id(self)}"

    def _spin(self, count: int, run: at.Run) -> at.Indices:
        return self._edges.searchsorted(run.rng.random(count), side="right")

    def _use(self, choice: int, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        members = yield from run.apply(self.operators[choice], members)
        return members.with_traits(**{self._mark: choice})

    def _credit(self, after: at.Population, before: at.Population, run: at.Run) -> None:
        if (marks := after.traits.get(self._mark)) is None:
            return
        used, count = ~np.isnan(marks), len(self.operators)
        choices, won = marks[used].astype(int), run.better(after, before)[used]
        tally = np.array([np.bincount(choices, weights, count) for weights in (None, won)])
        self._total += tally
        self._recent += tally

    def _update(self, run: at.Run) -> None:
        uses, successes = self._recent
        count = len(uses)
        shares = np.full(count, 1 / count)
        if successes.any():
            # One more use at the average rate: an operator that has had no turn is not a failure.
            rates = (successes + successes.sum() / uses.sum()) / (uses + 1)
            shares += (1 - self.floor) * (rates / rates.sum() - shares)
        self._edges = shares.cumsum()[:-1]
        self._recent /= 2
        run.record(**{f"{self.prefix}_shares": self._by_name(shares.tolist())})
