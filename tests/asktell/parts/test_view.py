"""What parts see of several objectives: Pareto order, or one number through a view."""

import attrs
import numpy as np
import pytest

import asktell as at

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* failed")
PROBLEM = at.Problem.box([-2, -2], [2, 2], n_obj=2, n_ineq=1)


def two_bowls(trial):
    if trial.x[1] > 1.5:
        return at.Failure()
    return [np.sum(trial.x**2), np.sum((trial.x - [1, 0]) ** 2)], -trial.x[0] - 1


def limited(members):
    return members.objectives[:, 0], members.objectives[:, 1] - 0.25


@attrs.define
class Through(at.Operator):
    operator: at.Operator
    function: object = limited

    def apply(self, members, run):
        found = yield from at.View(run, self.function).search(self.operator, members)
        assert (found.has_f, found.g.shape) == (members.has_f, members.g.shape)
        return found


def run(operator, budget=150):
    algorithm = at.Builder("viewed").start(at.part("uniform", size=6)).improve(operator).build()
    return at.optimize(two_bowls, PROBLEM, algorithm, budget=budget, seed=1)


def test_standing_is_the_front_and_then_the_crowding():
    f = [[0, 9], [1, 8], [2, 7], [9, 0], [5, 8], [-1, -1], [np.inf, np.inf]]
    members = at.Population(np.zeros((7, 1)), f, g=[0, 0, 0, 0, 0, 1, 0])
    assert at.rank(members.standing).tolist() == [0, 2, 1, 0, 3, 0, 4]
    with pytest.raises(at.Unsupported, match="several objectives"):
        _ = members.f


@pytest.mark.parametrize("name", ["sqp", "cma-es"])
def test_a_released_part_solves_the_subproblem(name):
    nested = at.Builder.like("cma-es").stop(at.part("evaluations", count=600)).build()
    result = run(Through(at.part("sqp") if name == "sqp" else nested), 60 if name == "sqp" else 600)
    assert abs(result.front.objectives - 0.25).max(axis=1).min() < 2e-3


def test_views_nest_and_cover_all_that_a_run_hands_out():
    @attrs.define
    class Look(at.Operator):
        def apply(self, members, run):
            new = yield from run.evaluate(run.rng.uniform(-2, 2, (9, 2)))
            for seen in members, new, run.evaluated(), run.best, run.population:
                good = seen[~seen.failed]
                assert good.f.tolist() == (-good.objectives[:, 0]).tolist()
                assert good.g[:, 1].tolist() == (good.objectives[:, 1] - 0.25).tolist()
                assert good.violation == pytest.approx(good.g.clip(0).sum(axis=1))
            run.record(failed=int(new.failed.sum()))
            return members

    result = run(Through(Through(Look(), lambda members: -members.f)), 60)
    assert sum(result.records["failed"]) > 0


def test_a_bad_function_is_refused():
    with pytest.raises(at.PartError, match="must return f or"):
        run(Through(at.part("sqp"), lambda members: members.objectives))


@pytest.mark.parametrize("name", ["de", "eacop", "cma-es", "ga", "pso", "em", "lares"])
def test_an_algorithm_that_only_ranks_finds_a_front(name):
    front = at.optimize(two_bowls, PROBLEM, name, budget=400, seed=1).front
    assert len(front) > 10
    assert np.median(np.sqrt(front.objectives).sum(axis=1)) < 1.1  # It is 1 on the true front.


@pytest.mark.parametrize(
    "handler", ["epsilon", "death-penalty", "stochastic-ranking", "competitive-ranking"]
)
def test_a_handler_that_only_compares_serves(handler):
    algorithm = at.Builder.like("de").constraints(handler).build()
    assert len(at.optimize(two_bowls, PROBLEM, algorithm, budget=400, seed=1).front) > 10


def test_a_part_that_reads_f_is_refused_by_name():
    @attrs.define
    class Peek(at.Operator):
        def apply(self, members, run):
            return members[members.f.argsort()]
            yield

    with pytest.raises(at.Unsupported, match=r"'sqp' cannot .* several objectives"):
        at.Optimizer(PROBLEM, "ess", budget=9)
    with pytest.raises(at.Unsupported, match="'static-penalty' cannot"):
        at.Optimizer(PROBLEM, at.Builder.like("de").constraints("static-penalty").build(), budget=9)
    with pytest.raises(at.PartError, match=r"(?i)'peek' .* several objectives"):
        run(Peek())
