"""Molecules, and the reactor that holds those whose state is being changed."""

import attrs
import numpy as np

import asktell as at


class Molecules:
    """Splits the variables into molecules, each of which is a bit or a whole variable.

    Attributes:
        columns: The column of `x` that each belongs to.
        states: How many states each has.
        masks: The bits that each has in the code of its column.
    """

    def __init__(self, space: at.Space, bits: int, gray: bool, states: int) -> None:
        values = space.upper - space.lower
        whole = space.unordered | space.integer & (values <= states)
        self.coding = coding = at.BitCoding(space, bits, ~whole & gray)
        # A whole variable is listed in the place of its last bit.
        listed = ~whole[coding.columns] | (coding.places == 1)
        self.columns = coding.columns[listed]
        self.states = np.where(whole, values, 2).astype(int)[self.columns]
        self.masks = np.where(whole[self.columns], -1, coding.places[listed])

    def __len__(self) -> int:
        return len(self.columns)


@attrs.define(slots=False, kw_only=True)
class OnMolecules(at.Part):
    """Has the options that say what a molecule is."""

    bits: int = attrs.field(
        default=15, validator=[at.validators.count(), at.validators.number(at_most=52)]
    )
    gray: bool = attrs.field(default=False, validator=at.validators.flag())
    states: int = attrs.field(default=10, validator=at.validators.count(2))
    _molecules: Molecules = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self._molecules = Molecules(run.space, self.bits, self.gray, self.states)


class Reactor:
    """The paper's AR: the molecules in which a trial differs from a point in the ground state.

    With known constraints, molecules move one at a time, and only so that the violation does not
    grow (Figures 12 and 13). A trial that meets them therefore goes on meeting them.
    """

    def __init__(
        self, molecules: Molecules, ground: at.Array, trial: at.Array, run: at.Run
    ) -> None:
        self._molecules, self._run, self._ground = molecules, run, ground
        self._codes, codes = molecules.coding.encode(np.array((ground, trial)))
        self._flips = codes ^ self._codes
        # After another variation, the trial may lie between two codes.
        self._first, self._first_flips = trial, self._flips
        self._violation = self._known_violation(self._flips) if run.problem.known else 0.0

    @property
    def active(self) -> at.Indices:
        """The molecules that it holds."""
        molecules = self._molecules
        held: at.Indices = (self._flips[molecules.columns] & molecules.masks).nonzero()[0]
        return held

    @property
    def x(self) -> at.Array:
        """The trial (eq. 1)."""
        return self._position(self._flips)

    def activate(self, candidates: at.Indices, count: int) -> at.Indices:
        """Gives up to `count` random candidates a random new state, and says which."""
        return self._transfer(candidates, count, excite=True)

    def deactivate(self, candidates: at.Indices, count: int) -> at.Indices:
        """Puts up to `count` random candidates back in their ground state, and says which."""
        return self._transfer(candidates, count, excite=False)

    def _transfer(self, candidates: at.Indices, count: int, excite: bool) -> at.Indices:
        rng = self._run.rng
        if self._run.problem.known is None:
            moved = rng.permutation(candidates)[:count]
            choices = self._molecules.states[moved] - 1
            turns = 1 + (rng.random(len(moved)) * choices).astype(int) if excite else 0
            self._flips = self._turned(moved, turns)
            return moved
        # One that is refused may be allowed once another has moved, so each step asks all anew.
        waiting = np.ones(len(candidates), dtype=bool)
        for _ in range(count):
            order = rng.permutation(waiting.nonzero()[0])
            found = next((i for i in order if self._try(candidates[i, None], excite)), None)
            if found is None:
                break
            waiting[found] = False
        return candidates[~waiting]

    def _try(self, molecule: at.Indices, excite: bool) -> bool:
        """Moves one molecule to a random one of its unrestricted states, if it has any."""
        choices = self._molecules.states[molecule].item() - 1
        for turns in 1 + self._run.rng.permutation(choices) if excite else [0]:
            flips = self._turned(molecule, turns)
            if (violation := self._known_violation(flips)) <= self._violation:
                self._flips, self._violation = flips, violation
                return True
        return False

    def _turned(self, which: at.Indices, turns: at.Indices | int) -> at.Indices:
        """The flips, with some molecules so many states on from their ground state."""
        molecules = self._molecules
        columns, masks = molecules.columns[which], molecules.masks[which]
        ground = self._codes[columns]
        of_whole = ground ^ (ground + turns) % molecules.states[which]
        wanted = np.where(masks < 0, of_whole, masks * turns)
        flips: at.Indices = self._flips.copy()
        np.bitwise_xor.at(flips, columns, flips[columns] & masks ^ wanted)
        return flips

    def _position(self, flips: at.Indices) -> at.Array:
        decoded = self._molecules.coding.decode(self._codes ^ flips)
        x = np.where(flips, decoded, self._ground)
        return np.where(flips == self._first_flips, self._first, x)

    def _known_violation(self, flips: at.Indices) -> float:
        total = float(np.maximum(self._run.known(self._position(flips)), 0).sum())
        return np.inf if np.isnan(total) else total
