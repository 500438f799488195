"""EACOP's first population."""

import itertools
from typing import ClassVar

import attrs
import numpy as np

import asktell as at


@attrs.define
class DiverseStart(at.Operator):
    """Draws a Latin hypercube; half the population is its best, and half is chosen at random.

    From Egea et al. 2010, section 2.1.

    Args:
        size: The population. By default the smallest even b with b (b - 1) >= 10 n, for n
            variables.
        samples: The size of the hypercube, known members included. By default 10 n.
    """

    size: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    samples: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    takes_unevaluated: ClassVar[bool] = True

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        wanted = 10 * run.space.dimension
        size = self.size or next(b for b in itertools.count(2, 2) if b * (b - 1) >= wanted)
        hypercube = at.part("latin-hypercube", size=max(self.samples or wanted, size))
        diverse = yield from run.apply(hypercube, members)
        best, rest = np.split(np.argsort(run.fitness(diverse), kind="stable"), [(size + 1) // 2])
        return diverse[np.concatenate([best, run.rng.choice(rest, size // 2, replace=False)])]
