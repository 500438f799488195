"""The outer loop of LARES."""

import attrs
import numpy as np

import asktell as at
from asktell_lares._reactor import OnMolecules, Reactor


@attrs.define(eq=False)
class _Stock:
    """What one member's search carries from one generation to the next."""

    loaded: at.Mask  # The set L. S is whatever is neither here nor in the reactor.
    ground: at.Array
    trial: at.Array


@attrs.define
class Activation(OnMolecules, at.Variation):
    """Gives new states to a random number of molecules, drawn from those not tried of late.

    From Irizarry 2004, steps 2 to 6 and 17. A molecule is a bit of a variable, or a whole one that
    has few values. The changes in a child that was not kept stay in place, and the next are added
    to them. No change breaks the problem's known constraints (section 4).

    Args:
        share: c_o, the largest share of all molecules that is drawn at once.
        refill: LT, as a share of all molecules. When no more than this are left to draw from, the
            others are put back.
        bits: The number of bits in a real variable.
        gray: Whether to use the Gray code.
        states: An integer with up to this many values is one molecule, as every category is.
    """

    suits_slots = ("vary",)

    share: float = attrs.field(default=0.3, validator=at.validators.number(above=0))
    refill: float = attrs.field(default=0.5, validator=at.validators.number(at_least=0, at_most=1))
    _stocks: dict[int, _Stock] = attrs.field(factory=dict, init=False, eq=False, repr=False)

    def vary(self, members: at.Population, run: at.Run) -> at.Array:
        x = members.x.copy()
        for index, row in enumerate(members.parent.tolist()):
            x[index] = self._activate(self._stock(row, members.x[index]), run)
        return x

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        offspring = generation.offspring
        for row, trial in zip(offspring.parent.tolist(), offspring.x, strict=True):
            if row in self._stocks:
                self._stocks[row].trial = trial

    def _stock(self, row: int, x: at.Array) -> _Stock:
        if row not in self._stocks:
            self._stocks[row] = _Stock(np.ones(len(self._molecules), dtype=bool), x, x)
        stock = self._stocks[row]
        if np.count_nonzero(stock.ground != x):  # The member has moved, which empties the reactor.
            stock.ground = stock.trial = x
        return stock

    def _activate(self, stock: _Stock, run: at.Run) -> at.Array:
        total, loaded = len(self._molecules), stock.loaded
        count = int(run.rng.random() * total * self.share) + 1
        reactor = Reactor(self._molecules, stock.ground, stock.trial, run)
        if np.count_nonzero(loaded) <= self.refill * total:
            loaded[:] = True
        loaded[reactor.active] = False
        plenty = np.count_nonzero(loaded) > self.refill * total
        if not (plenty and len(drawn := reactor.activate(loaded.nonzero()[0], count))):
            loaded[:] = True
            reactor = Reactor(self._molecules, stock.ground, stock.ground, run)
            drawn = reactor.activate(np.arange(total), count)
        loaded[drawn] = False
        return reactor.x
