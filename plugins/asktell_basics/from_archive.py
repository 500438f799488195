"""Bringing archived designs back."""

import attrs

import asktell as at


@attrs.define
class FromArchive(at.Operator):
    """Puts random members of an archive in the place of worse ones. It evaluates nothing.

    With `niches` it brings back basins that the population has left, and with `elite` it gives
    elitism to a method that has none.

    Args:
        archive: The name of an archive of this algorithm, or of one around it.
        count: How many are drawn in each call.
    """

    archive: str = attrs.field(default="elite", validator=attrs.validators.instance_of(str))
    count: int = attrs.field(default=1, validator=at.validators.count())
    suits_slots = ("improve",)

    def setup(self, run: at.Run) -> None:
        run.archive(self.archive)  # Refuses an algorithm that has none.

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        kept = run.archive(self.archive)
        return run.merge(members, kept[run.rng.permutation(len(kept))[: self.count]])
        yield
