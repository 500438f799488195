"""The inner loop of LARES."""

import attrs
import numpy as np

import asktell as at
from asktell_lares._reactor import OnMolecules, Reactor


@attrs.define
class Extraction(OnMolecules, at.Operator):
    """Where a child does not beat its parent, undoes some of its changes at a time until it does.

    From Irizarry 2004, steps 9 to 16. It follows any variation in the `vary` slot. Changes whose
    undoing helps stay undone; the others come back, in new states. No step breaks the problem's
    known constraints (section 4). The children take their steps together, as one batch.

    Args:
        share: c_i, the largest share of the changed molecules that is undone at once.
        recycles: RRT. It gives up after this many useless steps for each molecule first changed.
        printed: Whether to follow the paper to the letter, which is slower: `share` is then of the
            molecules first changed, not of those left, and a step that makes no difference is kept.
        bits: The number of bits in a real variable.
        gray: Whether to use the Gray code.
        states: An integer with up to this many values is one molecule, as every category is.
    """

    share: float = attrs.field(default=0.25, validator=at.validators.number(above=0))
    recycles: float = attrs.field(default=1.0, validator=at.validators.number(at_least=0))
    printed: bool = attrs.field(default=False, validator=at.validators.flag())
    suits_slots = ("vary", "improve")

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        parents = run.parents(members)
        rows = np.flatnonzero(~run.better(members, parents))
        if not len(rows):
            return members
        if len(members) == 1:  # As in LARES itself, which need not pay for keeping in step.
            return (yield from self._purify(members, parents, run))
        purified = yield from run.together(self._purify(members[i], parents[i], run) for i in rows)
        return members.replace(rows, sum(purified[1:], purified[0]))

    def _purify(
        self, child: at.Population, parent: at.Population, run: at.Run
    ) -> at.Search[at.Population]:
        reactor = Reactor(self._molecules, parent.x[0], child.x[0], run)
        first, recycled = len(reactor.active), 0
        while len(active := reactor.active) > 1 and recycled <= self.recycles * first:
            count = (
                int(run.rng.random() * (first if self.printed else len(active)) * self.share) + 1
            )
            if not len(extracted := reactor.deactivate(active, count)):
                break
            trial = yield from run.evaluate(child.with_x(reactor.x[None]))
            beats_parent, beats_child = run.better(trial, parent + child)
            if beats_parent:
                return trial
            if beats_child or (self.printed and not run.better(child, trial)[0]):
                child = trial
            else:
                reactor.activate(extracted, len(extracted))
                recycled += 1
        return child
