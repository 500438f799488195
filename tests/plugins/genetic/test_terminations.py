import numpy as np
import pytest

import asktell as at


def ready(name, made, **options):
    termination = at.part(name, **options)
    termination.setup(made.run)
    return termination


def test_settled_sees_one_design_through_the_rounding(rig):
    made = rig([[0.9, 2], [1.2, 2]], integer=[True, False])
    assert "single point" in ready("settled", made).check(made.run)


@pytest.mark.parametrize(
    ("options", "last", "reason"),
    [({}, 50, "no improvement in 50"), ({"patience": 2000}, 1000, "1000 generations are done")],
)
def test_settled_has_the_limits_of_the_paper(rig, options, last, reason):
    made = rig([[1], [2]])
    settled = ready("settled", made, **options)
    while not (verdict := settled.check(made.run)):
        made.run.generation += 1
    assert made.run.generation == last
    assert reason in verdict


@pytest.mark.parametrize(("others", "stops"), [([0, 0, 0, 16], True), ([0, 0, 0, 17], False)])
def test_similar_bits_counts_those_that_differ_from_the_best(rig, others, stops):
    made = rig(np.c_[[*others, 0]], lower=0, upper=255)  # One or two of 32 bits.
    assert bool(ready("similar-bits", made, bits=8).check(made.run)) == stops
