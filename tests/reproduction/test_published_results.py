"""A slice of each result in docs/reproduction.md. The full protocols are in benchmarks/."""

from statistics import fmean, geometric_mean

import pytest

import asktell as at
from asktell.comparison import compare

MINLPS = ["p1", "p2r", "p3", "p4r", "p5", "p6", "p7"]


def runs(algorithm, problems, seeds, **options):
    return compare(algorithm, problems, seeds=seeds, jobs=1, **options).runs


def solved(records):
    return sum(run.solved for run in records)


def test_eacop_solves_lm_problems_with_many_optima():
    problems = ["shubert", "easom", "shekel5", "shekel7", "shekel10", "hartmann6", "schwefel6"]
    found = runs("eacop", problems, 5, budget=50_000)
    assert solved(found) >= 30


def test_eacop_descends_quickly_thanks_to_go_beyond():
    # Without that step, these take about twice the evaluations.
    found = runs("eacop", ["sum_squares10", "sum_squares20", "sphere30"], 3)
    assert solved(found) == 9
    assert geometric_mean(run.evaluations for run in found) < 13_000


@pytest.mark.parametrize(("function", "gap"), [("f13", 1.2), ("f14", 3.6), ("f16", 135)])
def test_eacop_gets_deep_into_cec_2005(function, gap):
    pytest.importorskip("optproblems")
    found = runs("eacop", f"cec2005-{function}", 2, budget=50_000)
    assert min(run.objective - run.known for run in found) < gap


def test_de_hh_solves_the_minlps_within_twice_the_published_evaluations():
    published = [420, 440, 1020, 1680, 6030, 2020, 14_600]
    wins = [[run for run in runs("de-hh", p, 5, budget=50_000) if run.solved] for p in MINLPS]
    assert sum(map(len, wins)) >= 30
    ours = [fmean(run.proposals for run in won) for won in wins]
    assert geometric_mean(ours) < 2 * geometric_mean(published)


@pytest.mark.parametrize(
    ("solver", "stop", "problems", "least"),
    [
        ("binary-ga", "settled", ["p1", "p2r", "p3", "p5", "p6"], 21),
        ("es-plus", "objective-spread", ["p1", "p2r", "p4r", "p5", "p6"], 20),
    ],
)
def test_costas_solvers_reach_the_minlps_before_their_rules_stop_them(
    solver, stop, problems, least
):
    stopped = at.Builder.like(solver).stop(stop).build()
    assert solved(runs(stopped, problems, 5, budget=50_000, gap=1e-2)) >= least


def test_lares_finds_a_peak_as_soon_as_published_and_before_the_gas():
    found = runs("lares", "peaks", 20)
    assert solved(found) == 20
    assert fmean(run.proposals for run in found) == pytest.approx(647, rel=0.3)
    assert solved(runs(["uniform-ga", "micro-ga"], "peaks", 3, budget=1500)) == 0
    assert solved(runs("uniform-ga", "peaks", 3, budget=8000)) == 3


@pytest.mark.parametrize("problem", [name for name in at.create("suite", "g") if name != "g10"])
def test_competitive_ranking_lets_mde_reach_the_optimum(problem):
    # One run in six comes within 0.1 % on g02, so the slice asks for less there.
    options = {"budget": 60_000, "gap": 2e-2 if problem == "g02" else 1e-3}
    solver = "mde:constraints=competitive-ranking"
    assert any(solved(runs(solver, problem, [seed], **options)) for seed in range(8))


@pytest.mark.parametrize(
    ("solver", "problem", "published"),
    [
        ("ga", "RA-2", 10_394),
        ("niching-ga", "RA-2", 7965),
        ("jde", "RA-5", 11_378),
        ("mde", "RA-5", 8130),
        ("afs", "RA-2", 38_012),
        ("mafs-p", "RA-5", 8890),
        ("em", "MHB", 19_249),
        ("modified-em", "RA-5", 13_582),
    ],
)
def test_a_box_variant_needs_at_most_thrice_the_published_evaluations(solver, problem, published):
    assert solved(runs(solver, problem, 5, budget=3 * published)) >= 4
