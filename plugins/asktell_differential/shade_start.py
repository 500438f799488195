"""The first population of L-SHADE."""

import attrs

import asktell as at

_PER_VARIABLE = 18
_LEAST_GENERATIONS = 20


@attrs.define
class ShadeStart(at.Operator):
    """A uniform start that is large enough to shrink, yet leaves its allowance for generations.

    Args:
        size: By default 18 for each variable, and at most a twentieth of `run.allowance`.
    """

    size: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count(search=(8, 400)))
    )
    takes_unevaluated = True

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        affordable = max((run.allowance - run.evaluations) // _LEAST_GENERATIONS, 8)
        size = self.size or min(_PER_VARIABLE * run.space.dimension, affordable)
        return (yield from run.apply(at.part("uniform", size=size), members))
