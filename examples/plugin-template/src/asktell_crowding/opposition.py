"""An operator that evaluates."""

import attrs

import asktell as at


@attrs.define
class Opposition(at.Operator):
    """Replaces a member by its mirror image in the box that the members span, if that is better.

    Args:
        rate: The chance that a member is tried.
    """

    rate: float = attrs.field(default=0.1, validator=at.validators.number(above=0, at_most=1))

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        rows = (run.rng.random(len(members)) < self.rate).nonzero()[0]
        tried = members[rows]
        opposite = members.x.min(axis=0) + members.x.max(axis=0) - tried.x
        mirrors = yield from run.evaluate(tried.with_x(opposite))  # One batch, for all workers.
        gained = run.better(mirrors, tried)
        return members.replace(rows[gained], mirrors[gained])
