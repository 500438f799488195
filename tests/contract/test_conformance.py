"""All that is registered passes the checks that we offer to others."""

import json
import pickle

import pytest

import asktell as at
from asktell.testing import check_algorithm, check_part
from helpers import ALGORITHMS, affordable

KINDS = ["operator", "selector", "constraint_handler", "archive", "termination"]
PARTS = [name for kind in KINDS for name in at.registered(kind)]
NESTED = at.Builder.like("de", population=6).stop(at.part("generations", count=2)).build()
# A value for each option that has no default.
REQUIRED = {
    "algorithm": NESTED,
    "algorithms": [NESTED, NESTED],
    "count": 3,
    "generations": 2,
    "operator": "pattern-search",
    "operators": [NESTED, "pattern-search"],
    "seconds": 1000,
    "value": 0.5,
}
GIVEN = {"evaluations": {"count": 30}, "interleave": {"operators": REQUIRED["operators"]}}


def make(name):
    options = dict(GIVEN.get(name, {}))
    while True:
        try:
            return at.part(name, **options)
        except ValueError as error:
            missing = {o: v for o, v in REQUIRED.items() if f"{o}=...)" in str(error)}
            if not missing:
                raise
            options |= missing


@pytest.mark.parametrize("name", PARTS)
def test_part(name):
    part = make(name)
    check_part(part)
    assert type(part).__doc__


@pytest.mark.parametrize("name", ALGORITHMS)
def test_algorithm(name):
    check_algorithm(
        name, budget=affordable(name, 60 if name in ("auto", "scalarized", "prescreened") else 120)
    )


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithm_is_made_of_registered_parts_and_survives_json_and_pickle(name):
    algorithm = at.algorithm(name)
    assert at.Algorithm.from_recipe(json.loads(json.dumps(algorithm.recipe()))) == algorithm
    assert pickle.loads(pickle.dumps(algorithm)) == algorithm
