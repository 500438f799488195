"""The first examples of each kind of user, from start to end."""

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, solve


def test_a_problem_with_every_kind_of_variable_and_constraint():
    problem = at.Problem(
        variables=[
            at.Real("volume", 4000, 14000),
            at.Real("reset_time", 1e-3, 0.1, log=True),
            at.Integer("anoxic_tanks", 1, 3),
            at.Binary("bypass"),
            at.Ordinal("pipe", [0.05, 0.08, 0.1]),
            at.Categorical("packing", ["raschig", "pall"]),
        ],
        minimize="cost",
        constraints=[
            at.AtMost("ammonia", 4),
            at.AtLeast("purity", 0.99),
            at.Equal("balance", 0, tol=1e-4),
            at.Between("level", 1, 2, size=60),
        ],
    )

    def simulate(volume, reset_time, anoxic_tanks, bypass, pipe, packing):
        return {
            "cost": volume + 100 * anoxic_tanks + 1e4 * abs(np.log10(reset_time) + 2),
            "ammonia": 24000 / volume,
            "purity": 0.995 if packing == "pall" else 0.9,
            "balance": float(bypass),
            "level": np.linspace(1, 20 * pipe + 0.5, 60),
        }

    optimizer = at.Optimizer(problem, "eacop", budget=2000, seed=1)
    while not optimizer.done:
        for trial in optimizer.ask():
            optimizer.tell(trial, simulate(**trial.params))
    result = optimizer.result()
    assert result.feasible
    assert result.objective == pytest.approx(6100, rel=0.05)
    assert [result.params[name] for name in ("bypass", "pipe", "packing")] == [False, 0.05, "pall"]


@attrs.define
class Jitter(at.Variation):
    scale: float = 0.1

    def vary(self, members, run):
        return members.x + run.rng.normal(0, self.scale, members.x.shape) * (run.upper - run.lower)


@attrs.define
class TryMirror(at.Operator):
    def apply(self, members, run):
        mirrors = yield from run.evaluate(run.lower + run.upper - members.x)
        return members.replace(run.better(mirrors, members), mirrors)


HYBRIDS = [
    at.Builder("de-beyond")
    .start(at.part("latin-hypercube", size=30))
    .select("all")
    .vary(at.part("de-mutation", strategy="best/1"), "binomial-crossover", "go-beyond")
    .survive("one-to-one")
    .improve("pattern-search")
    .constraints("epsilon")
    .archive("niches")
    .stop(at.part("stagnation", generations=50))
    .build(),
    at.Builder.like("eacop").improve("sqp").constraints("stochastic-ranking").build(),
    at.algorithm("de-hh", population=20, constraints="feasibility"),
    at.Builder.like("de").vary(TryMirror()).improve(TryMirror()).build(),
    at.Builder("own").start("sobol").vary(Jitter(0.02), "go-beyond").survive("best").build(),
]


@pytest.mark.parametrize("hybrid", HYBRIDS, ids=lambda hybrid: hybrid.name)
def test_a_hybrid_finds_an_optimum_on_a_constraint(hybrid):
    result = solve(lambda t: (bowl(t), [t.x[0] - 0.3]), cube(2, n_ineq=1), hybrid, budget=2000)
    assert result.feasible
    assert result.objective == pytest.approx(1, abs=0.02)
