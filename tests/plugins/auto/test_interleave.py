import itertools

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import cube, solve


@attrs.define
class Marked(at.Operator):
    """Asks for batches of random points whose first variable is its mark, and checks the values."""

    mark: int
    size: int = 1
    batches: int = 1000

    def apply(self, members, run):
        for _ in range(self.batches):
            x = np.column_stack([np.full(self.size, self.mark), run.rng.random(self.size)])
            told = yield from run.evaluate(x)
            assert (told.g[:, 0] == -x[:, 1]).all()
        return members


def marks(objective=lambda trial: 0, budget=400, workers=1, **options):
    """The marks in the order asked, batch by batch."""
    chain = at.Builder().start(at.part("uniform", size=1)).improve(at.part("interleave", **options))
    problem = cube(2, n_ineq=1)
    optimizer = at.Optimizer(problem, chain.build(), budget=budget + 1, seed=0, workers=workers)
    batches = []
    while batch := optimizer.ask():
        optimizer.tell(batch, [(objective(trial), [-abs(trial.x[1])]) for trial in batch])
        batches.append(batch.x[:, 0].tolist())
    return batches[1:]


def test_shares_count_evaluations_not_batches():
    asked = np.concatenate(marks(operators=[Marked(1, size=5), Marked(2)], shares=[1, 3]))
    assert np.count_nonzero(asked == 1) == 100


def test_a_search_joins_after_its_wait():
    asked = np.concatenate(marks(operators=[Marked(1), Marked(2)], waits=[0, 20]))
    assert asked.tolist().index(2) == 41


def test_progress_raises_a_share_up_to_threefold():
    rising = itertools.count()

    def objective(trial):
        return -(2.0 ** next(rising)) if trial.x[0] == 2 else 1

    asked = np.concatenate(marks(objective, operators=[Marked(1), Marked(2)]))
    assert np.count_nonzero(asked[:40] == 2) == pytest.approx(30, abs=2)


def test_the_lead_runs_to_its_end_in_every_call():
    asked = np.concatenate(marks(operators=[Marked(1)], lead=Marked(3, batches=4), budget=48))
    assert asked.tolist() == ([3] * 4 + [1] * 20) * 2


def test_a_long_lead_pauses_and_leaves_the_searches_a_third():
    asked = np.concatenate(marks(operators=[Marked(1)], lead=Marked(3, batches=9999), budget=3000))
    assert asked.tolist().index(1) == 300
    assert 1 / 3 < np.mean(asked[300:] == 1) < 0.4


def test_a_lead_that_is_overtaken_gets_ever_less():
    falling = itertools.count(step=-1)

    def objective(trial):
        return next(falling) * (trial.x[0] == 1)

    lead = Marked(3, batches=9999)
    asked = np.concatenate(marks(objective, operators=[Marked(1)], lead=lead, budget=3000))
    assert np.mean(asked[1500:] == 3) == pytest.approx(1 / 9, abs=0.03)


@pytest.mark.parametrize(("gain", "pauses"), [(1e-7, True), (1e-3, False)])
def test_a_lead_that_creeps_hands_over_after_a_quarter_of_the_budget(gain, pauses):
    steps = itertools.count()

    def objective(trial):
        return 1 - gain * next(steps)

    asked = np.concatenate(marks(objective, operators=[Marked(1)], lead=Marked(3), budget=200))
    assert (asked[:50] == 3).all()
    assert (1 in asked[50:70]) == pauses


def test_a_lead_goes_on_when_the_searches_have_nothing_to_do():
    asked = np.concatenate(marks(operators=[Marked(1, batches=0)], lead=Marked(3), budget=900))
    assert asked.tolist() == [3] * 900


def test_idle_workers_get_pieces_of_another_batch():
    batches = marks(operators=[Marked(1, size=7)], lead=Marked(3, size=5), workers=8, budget=40)
    assert batches[:3] == [[3] * 5 + [1] * 3] * 2 + [[3] * 5 + [1]]


def test_a_search_with_nothing_to_do_leaves_its_share_to_the_others():
    asked = np.concatenate(marks(operators=[Marked(1, batches=0), Marked(2)], budget=50))
    assert asked.tolist() == [2] * 50


def test_a_nested_algorithm_goes_on_from_call_to_call():
    endless = at.Builder.like("cma-es").stop(at.part("evaluations", share=1.0)).build()
    chain = at.Builder().start("full-round").improve(at.part("interleave", operators=[endless]))
    result = solve(lambda t: t.x @ t.x, cube(2), chain.build(), budget=400)
    assert len(result.records["interleave_evaluations"]) > 10
    assert result.objective < 1e-8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"operators": []}, "one or more"),
        ({"operators": ["sqp"], "shares": [1, 2]}, "one number for each"),
        ({"operators": ["sqp"], "shares": [0]}, "above 0"),
        ({"operators": ["sqp"], "waits": 3}, "one number for each"),
        ({"operators": ["sqp"], "lead": "tournament"}, "is a selector"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        at.part("interleave", **options)
