"""The checks catch parts that are broken on purpose."""

import itertools
import random

import attrs
import numpy as np
import pytest

import asktell as at
from asktell.testing import check_algorithm, check_part

CALLS = itertools.count(1)


def part(interface, **methods):
    return attrs.define(type("Broken", (interface,), methods))()


def variation(vary, **methods):
    return part(at.Variation, vary=lambda self, members, run: vary(members, run), **methods)


def overwrite(members, run):
    members.x[0] = 0
    return members.x


def force(members, run):
    members.x = members.x + 1
    return members.x


def refuse(self, run):
    raise at.Unsupported("No.")


VARIATIONS = [
    (variation(lambda m, run: m.x + np.random.rand(*m.x.shape)), "global random"),  # noqa: NPY002
    (variation(lambda m, run: m.x + random.random()), "global random"),
    (variation(lambda m, run: m.x + np.random.default_rng().random()), "no random generator but"),
    (variation(lambda m, run: m.x + 1 / next(CALLS)), "no state between runs"),
    (variation(overwrite), "must not change its input"),
    (variation(lambda m, run: m.x[1:]), "shape"),
    (variation(lambda m, run: m.x * np.nan), "NaN"),
    (variation(lambda m, run: m.x, setup=refuse), "refuses every problem"),
]
OTHERS = [
    (
        variation(lambda m, run: m.x, share=attrs.field(default=9, converter=lambda p: p / 100)),
        "converter",
    ),
    (
        part(at.Operator, size=attrs.field(default=5), apply=lambda self, m, run: m[[0]]),
        "slot 'start'",
    ),
    (
        part(at.Termination, urgent=True, check=lambda self, run: run.population.f.min() and None),
        "zero-size",
    ),
    (variation(force), "must not change its input"),
    (variation(lambda m, run: m.x + np.where(m.failed, np.nan, 1)[:, None]), "contains NaN"),
    (part(at.Selector, select=lambda self, pool, count, run: np.arange(3)), "rows asked for"),
    (part(at.ConstraintHandler, fitness=lambda self, pool, run: pool.g), "fitness must return"),
    (part(at.ConstraintHandler, fitness=lambda s, pool, run: pool.f + next(CALLS)), "no state"),
    (part(at.Archive, add=lambda *_: None, members=lambda self: []), "members must return"),
    (part(at.Termination, check=lambda self, run: run.generation > 1), "a reason or None"),
    (type("Plain", (at.Termination,), {"check": lambda self, run: None})(), "attrs class"),
    (at.Variation, "must be an object"),
]


@pytest.mark.parametrize(("broken", "rule"), VARIATIONS + OTHERS)
def test_check_part_names_the_rule(broken, rule):
    with pytest.raises(AssertionError, match=rule):
        check_part(broken)


@pytest.mark.parametrize(("broken", "rule"), VARIATIONS)
def test_check_algorithm_names_the_rule(broken, rule):
    with pytest.raises(AssertionError, match=rule):
        check_algorithm(at.Builder.like("de").vary(broken).build())


def test_a_part_may_keep_state_of_its_own_and_refuse_some_problems():
    @attrs.define
    class Cooling(at.Variation):
        calls: int = attrs.field(default=0, init=False)

        def setup(self, run):
            if run.space.integer.any():
                raise at.Unsupported("It takes no integers.")

        def vary(self, members, run):
            self.calls += 1
            return members.x + run.rng.normal(size=members.x.shape) / self.calls

    check_part(given := Cooling())
    check_algorithm(at.Builder.like("de").vary(given).build())
    assert given.calls == 0
