"""The restart wrapper."""

import attrs

import asktell as at


def _as_algorithm(given: at.Algorithm) -> at.Algorithm:
    nested = at.as_part(given, "operator")
    if not isinstance(nested, at.Algorithm):
        raise ValueError("algorithm must be an Algorithm with a stop. Make one with at.Builder.")
    return nested


@attrs.define
class Restart(at.Wrapper):
    """Runs an algorithm to its stop: first from the members it is given, and then from scratch.

    Each call is one attempt, and what it finds is merged among the members.

    Args:
        algorithm: The algorithm, which needs a start and a stop.
        growth: The factor by which its population grows from one attempt to the next.
    """

    algorithm: at.Algorithm = attrs.field(converter=_as_algorithm)
    growth: float = attrs.field(default=1.0, validator=at.validators.number(at_least=1))
    _size: float = attrs.field(default=0, init=False)

    def __attrs_post_init__(self) -> None:
        self._sized(2)  # Refuses growth at once if the start has no size.

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        if self._size:
            self._size = min(self._size * self.growth, max(self._size, run.budget))
            found = yield from self._sized(round(self._size)).search(members[:0], run)
        else:
            found = yield from self.algorithm.search(members, run)
            self._size = len(found)
        run.record(restart_population=len(found))
        # As a start, it decides the size of the population.
        return run.merge(members, found) if len(run.population) else found

    def _sized(self, size: int) -> at.Algorithm:
        if self.growth == 1:
            return self.algorithm
        return at.Builder.like(self.algorithm).population(size).build()
