"""What the global searches share."""

import asktell as at


def settling_descent() -> at.Operator:
    descent: at.Operator = at.part("sqp", radius=0.1, give_up=True, reals_first=True)
    return descent


def descend(local: at.Operator, starts: at.Population, run: at.Run) -> at.Search[at.Population]:
    """Applies `local` to each start on its own, all in step."""
    ends = yield from run.together(run.apply(local, start) for start in starts)
    return sum(ends, starts[:0])


def fittest(members: at.Population, run: at.Run) -> at.Population:
    return members[int(run.fitness(members).argmin())]


def side_by_side(run: at.Run) -> int:
    """How many gradients the workers can take at once."""
    return max(run.workers // run.space.dimension, 1)
