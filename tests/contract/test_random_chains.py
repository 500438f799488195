"""Whatever is composed from the registered parts runs, is refused, or warns."""

import warnings

import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, drive

BUDGET = 50
PROBLEMS = [
    (cube(3), bowl),
    (
        at.Problem.box([-5, -5, 0], [5, 5, 9], integer=[False, False, True], n_ineq=1),
        lambda t: at.Failure() if t.x[0] > 4 else (bowl(t), [1 - t.x[1]]),
    ),
]
HOLDERS = {
    "sequence": "operators",
    "portfolio": "operators",
    "roulette": "operators",
    "interleave": "operators",
    "every": "operator",
    "only-best": "operator",
}


def ready_made(kind):
    """The names that need no option, but for parts that are slow on purpose."""
    return [
        entry.name
        for entry in at.entries(kind)
        if entry.ours
        and not any(each["required"] for each in at.options(entry.name, kind).values())
        and entry.name != "interleave"
        and not getattr(entry.load(), "costly", False)
    ]


class Dice:
    def __init__(self):
        kinds = "operator", "selector", "constraint_handler"
        self.names = {kind: ready_made(kind) for kind in kinds}

    def pick(self, among):
        among = self.names[among] if isinstance(among, str) else among
        return among[self.rng.integers(len(among))]

    def operator(self, depth=0):
        if depth > 1 or (draw := self.rng.random()) < 0.7:
            return self.pick("operator")
        if draw < 0.82:
            stop = at.part("evaluations", count=self.pick([5, 20, 40]))
            model = at.Builder.like(self.pick(["de", "cma-es", "pso", "hooke-jeeves", "l-shade"]))
            return model.stop(stop).keep_state(self.pick([False, True])).build()
        name = self.pick(list(HOLDERS))
        held = [self.operator(depth + 1) for _ in range(2)]
        return at.part(name, **{HOLDERS[name]: held if HOLDERS[name] == "operators" else held[0]})

    def chain(self, seed):
        self.rng = np.random.default_rng(seed)
        sampler = at.part("uniform", size=self.pick([1, 2, 5, 10]))
        builder = at.Builder().start(sampler if self.rng.random() < 0.75 else self.operator())
        if self.rng.random() < 0.5:
            builder = builder.select(self.pick("selector"))
        if vary := [self.operator() for _ in range(self.pick([0, 1, 1, 2]))]:
            builder = builder.vary(*vary).survive(self.pick("selector"))
        builder = builder.improve(*(self.operator() for _ in range(self.pick([0, 1]) or not vary)))
        builder = builder.constraints(self.pick("constraint_handler"))
        return builder.asynchronous(self.rng.random() < 0.15).build()


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_no_random_chain_crashes_or_samples_in_silence(first):
    dice, faults, ran = Dice(), [], 0
    for seed in range(first, first + 50):
        problem, fun = PROBLEMS[seed % 2]
        try:
            chain = dice.chain(seed)
            optimizer = at.Optimizer(problem, chain, budget=BUDGET, seed=seed)
        except ValueError:
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = drive(optimizer, fun)
            except at.PartError as error:
                faults.append(f"{seed}: {error}\n{chain}")
                continue
        ran += 1
        start = next(iter(chain.parts()))
        only_start = all(path.partition("/")[0] == start for path in result.history.path)
        if only_start and start == "uniform" and not caught:
            faults.append(f"{seed} is a silent random search:\n{chain}")
    assert not faults, "\n\n".join(faults)
    assert ran > 25
