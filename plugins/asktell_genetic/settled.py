"""Costa's stopping rule for a GA."""

import attrs

import asktell as at


@attrs.define
class Settled(at.Termination):
    """Stops when all members are one design, the best has long stood still, or time has run out.

    The rule of Costa and Oliveira 2001, section 2.5, with their values as defaults.

    Args:
        generations: The largest number of generations.
        patience: The number of generations that the best may go without improving.
    """

    generations: int = attrs.field(default=1000, validator=at.validators.count())
    patience: int = attrs.field(default=50, validator=at.validators.count())
    _limits: list[at.Termination] = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self._limits = [
            at.part("generations", count=self.generations),
            at.part("stagnation", generations=self.patience),
        ]
        for limit in self._limits:
            limit.setup(run)

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        for limit in self._limits:
            limit.learn(generation, run)

    def check(self, run: at.Run) -> str | None:
        designs = run.space.round(run.population.x)
        if len(designs) > 1 and (designs == designs[0]).all():
            return "the population has converged to a single point"
        return next(filter(None, (limit.check(run) for limit in self._limits)), None)
