import itertools

import numpy as np
import pytest

import asktell as at

# Peraza's Table 8, with the five donors in r.
TABLE_8 = {
    "best/1": lambda x, best, r, f, k: best + f * (r[0] - r[1]),
    "rand/1": lambda x, best, r, f, k: r[0] + f * (r[1] - r[2]),
    "best/2": lambda x, best, r, f, k: best + f * (r[0] + r[1] - r[2] - r[3]),
    "rand/2": lambda x, best, r, f, k: r[4] + f * (r[0] + r[1] - r[2] - r[3]),
    "rand-to-best/1": lambda x, best, r, f, k: x + f * (best - x) + f * (r[0] - r[1]),
    "current-to-rand/1": lambda x, best, r, f, k: x + k * (r[2] - x) + f * (r[0] - r[1]),
    "current-to-best/1": lambda x, best, r, f, k: x + k * (best - x) + f * (r[0] - r[1]),
    "current-to-best/2": lambda x, best, r, f, k: (
        x + k * (best - x) + f * (r[0] - r[1] + r[2] - r[3])
    ),
    "rand-to-best/2": lambda x, best, r, f, k: x + f * (best - x) + f * (r[0] - r[1] + r[2] - r[3]),
}


def corners(rig, count):
    """Members at the unit vectors, so that a mutant lists the weight of each. The last is best."""
    return rig(np.eye(count), lambda x: -x @ np.arange(count))


def among(point, candidates):
    return np.isclose(candidates, point).all(axis=1).any()


@pytest.mark.parametrize("strategy", TABLE_8)
def test_the_nine_mutations_of_table_8(rig, strategy):
    bench, x = corners(rig, 6), np.eye(6)
    for _ in range(3):
        mutants = bench.apply(at.part("de-mutation", strategy=strategy, scale=0.25)).x
        k = 1 - mutants[0, 0]  # Only its pull takes weight from the current member.
        assert not strategy.startswith("current") or 0.3 <= k <= 0.9
        for row, mutant in enumerate(mutants):
            donors = itertools.permutations(np.delete(x, row, axis=0))
            assert among(mutant, [TABLE_8[strategy](x[row], x[-1], r, 0.25, k) for r in donors])


def test_each_ordered_choice_of_donors_is_as_likely(rig):
    bench, mutation = corners(rig, 5), at.part("de-mutation", scale=0.25)
    mutants = [bench.apply(mutation).x for _ in range(1200)]
    for row in (0, 4):
        _, counts = np.unique(np.array(mutants)[:, row], axis=0, return_counts=True)
        assert counts == pytest.approx([50] * 24, abs=25)


def test_one_member_at_a_time_is_not_its_own_donor(rig):
    bench = corners(rig, 4)
    for row in range(4):
        assert bench.apply("de-mutation", bench.mates([row])).x[0, row] == 0


@pytest.mark.parametrize(("repair", "ends"), [("clip", [-10, 10]), ("midpoint", [-4, 6])])
def test_repair(rig, repair, ends):
    bench = rig([[2], [-9], [9]])  # 2 + 2 (9 + 9) and 2 - 2 (9 + 9) are both outside.
    mutation = at.part("de-mutation", strategy="best/1", scale=2, repair=repair)
    assert sorted({bench.apply(mutation).x[0, 0] for _ in range(20)}) == ends


def test_a_members_own_scale_overrides_the_option(rig):
    bench = corners(rig, 4)
    members = bench.mates().with_traits(de_scale=[0.1, 0.2, np.nan, 0.4])
    mutants = bench.apply(at.part("de-mutation", scale=0.7), members).x
    assert mutants.min(axis=1).tolist() == [-0.1, -0.2, -0.7, -0.4]


def test_mixed_mutation_follows_equations_6_and_7(rig):
    bench, x = corners(rig, 5), np.eye(5)
    members = bench.mates().with_traits(de_scale=0.3, de_weight=0.8)
    for row, mutant in enumerate(bench.apply("mixed-mutation", members).x):
        triples = list(itertools.permutations(set(range(5)) - {row}, 3))
        blind = [x[a] + 0.3 * (x[b] - x[c]) for a, b, c in triples]
        guided = [v for v, (a, b, c) in zip(blind, triples, strict=True) if a > max(b, c)]
        assert among(mutant, [0.8 * first + 0.2 * second for first in guided for second in blind])


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("mutation", ["mixed-mutation", at.part("de-mutation", strategy="rand/2")])
def test_too_few_members_repeat_donors(rig, mutation, size):
    assert corners(rig, size).apply(mutation).x.sum(axis=1) == pytest.approx([1] * size)
