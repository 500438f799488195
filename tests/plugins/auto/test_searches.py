import numpy as np
import pytest

import asktell as at
from asktell.testing import Rig
from helpers import bowl, cube, solve

STAY = at.part("every", operator="sqp", generations=1000)  # A local search that does nothing.


def rastrigin(x):
    z = x - 1.3
    return float((z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum())


def test_a_scan_finds_the_vertex_of_each_parabola(rig):
    made = rig([[7, -4, 9]], lambda x: ((x - [1, 2, 3]) ** 2).sum())
    assert made.apply(at.part("coordinate-scan", points=8)).x[0] == pytest.approx([1, 2, 3])
    assert [len(batch) for batch in made.batches] == [8, 1] * 3


def test_scans_solve_a_separable_rugged_function(rig):
    made, scan = rig([[4, -3, 2, 0, -4]], rastrigin, lower=-5, upper=5), at.part("coordinate-scan")
    members = made.mates()
    for _ in range(5):
        members = made.apply(scan, members)
    assert members.f[0] < 0.1


def test_a_scan_tries_each_value_of_a_small_integer_once(rig):
    made = rig([[0]], lambda x: [5, 9, 9, 1, 9][int(x[0])], lower=0, upper=4, integer=[True])
    assert made.apply("coordinate-scan").f.tolist() == [1]
    assert [batch.ravel().tolist() for batch in made.batches] == [[1, 2, 3, 4]]


def test_new_basins_starts_far_from_the_best_and_from_earlier_starts(rig):
    starts = []

    class Note(at.Operator):
        def apply(self, members, run):
            starts.append(members.x[0, 0])
            return members

    made = rig([[-6]], lambda x: min(abs(x[0] + 6), abs(x[0] - 1) + 0.5, abs(x[0] - 7) + 1))
    search = at.part("new-basins", local=Note(), samples=40)
    made.apply(search), made.apply(search)
    assert sorted(starts) == pytest.approx([1, 7], abs=0.6)


def test_hops_go_down_a_funnel_that_one_descent_cannot(rig):
    made, hop = rig([[4.3, -2.7]], rastrigin, lower=-5, upper=5), at.part("basin-hopping")
    members = made.apply(at.part("sqp", radius=0.01))
    assert members.f[0] > 20
    for _ in range(60):
        members = made.apply(hop, members)
    assert members.f[0] < 1.1


def test_relinked_starts_lie_at_every_distance_from_the_fittest(rig):
    made, relink = rig([[10], [-10]], lambda x: x[0]), at.part("random-relink", far=0)
    starts = np.array([made.apply(relink).x.item() for _ in range(400)])
    # The product of two uniform shares has the mean 1/4.
    assert starts.mean() == pytest.approx(-5, abs=0.6)
    assert starts.min() < -9.9
    assert starts.max() > 6


def test_a_relinked_start_has_no_category_in_between():
    problem = at.Problem([at.Categorical("kind", list("abcde"))], minimize="f")
    made = Rig(lambda t: 0, problem)
    made.populate([[0]])
    kinds = [made.apply(at.part("random-relink", far=0)).x.item() for _ in range(500)]
    shares = np.bincount(np.rint(kinds).astype(int)) / 500
    assert shares == pytest.approx([0.6, 0.1, 0.1, 0.1, 0.1], abs=0.05)


def packed_column():
    """'b' is worse than 'a' where 'a' is best, and better once x has followed."""
    problem = at.Problem(
        [at.Categorical("kind", list("abc")), at.Integer("n", 1, 5), at.Real("x", 0, 10)],
        minimize="f",
    )
    centre, price = {"a": 2, "b": 8, "c": 5}, {"a": 1, "b": 0, "c": 3}
    made = Rig(lambda t: (t["x"] - centre[t["kind"]]) ** 2 + price[t["kind"]] + t["n"], problem)
    made.populate([[0, 1, 2]])
    return made


def test_each_discrete_neighbour_is_tried_once():
    made, search = packed_column(), at.part("discrete-neighbours", local=STAY)
    for _ in range(5):
        made.apply(search)
    assert sorted(np.vstack(made.batches).tolist()) == [[0, 2, 2], [1, 1, 2], [2, 1, 2]]


def test_a_neighbour_wins_once_its_reals_have_settled():
    made, search = packed_column(), at.part("discrete-neighbours")
    members = made.apply("sqp")
    assert members.f[0] == pytest.approx(2)
    for _ in range(3):
        members = made.apply(search, members)
    assert members.x[0] == pytest.approx([1, 1, 8], abs=1e-4)


def test_surrogates_model_the_constraint_too(rig):
    made = rig([[5, 5]], lambda x: (x @ x, [4 - x.sum()]), n_ineq=1)
    members, search = made.mates(), at.part("surrogate-search", limit=12)
    for _ in range(20):
        members = made.apply(search, members)
    assert [len(batch) for batch in made.batches] == [5] + [1] * 12
    assert (members.f[0], members.violation[0]) == (pytest.approx(8, abs=0.3), 0)


def test_surrogates_rest_when_the_variables_are_too_many(rig):
    made = rig([[1] * 41])
    made.apply("surrogate-search")
    assert not made.batches


@pytest.mark.parametrize(
    ("variables", "budget", "opening"), [(4, 140, 56), (4, 150, 0), (7, 50, 20), (8, 50, 0)]
)
def test_only_a_small_budget_gets_an_opening(variables, budget, opening):
    chain = at.Builder().start(at.part("uniform", size=1)).improve("on-small-budget", "sqp")
    source = list(solve(bowl, cube(variables), chain.build(), budget=budget).history.source)
    assert source.index("sqp") == max(opening, 1)


@pytest.mark.parametrize(("workers", "drawn"), [(1, 3), (2, 4), (8, 8)])
def test_the_first_round_is_full(rig, workers, drawn):
    made = rig([[0, 0]], workers=workers)
    kept = made.apply("full-round", made.mates()[:0])
    (batch,) = made.batches
    assert len(batch) == drawn
    assert kept.f == pytest.approx(np.sort((batch**2).sum(axis=1))[:3])
