"""A run says when its workers mostly waited."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import asktell as at


def run(box, algorithm, seconds, budget, workers=32):
    with ThreadPoolExecutor(workers) as threads:

        def fun(trial):
            time.sleep(seconds)
            return float((trial.x**2).sum())

        return at.optimize(fun, box, algorithm, budget=budget, seed=1, executor=threads)


def test_idle_workers_are_named_with_the_cure(box):
    cure = r"32 workers were idle for [5-9]\d % .*asynchronous=True.*about \d+ workers"
    with pytest.warns(UserWarning, match=cure):
        run(box, at.algorithm("de", population=6), 0.1, 60)


@pytest.mark.parametrize(
    ("algorithm", "seconds", "budget"),
    [
        (at.algorithm("de", population=6), 0.002, 900),  # Cheap.
        (at.algorithm("de", population=6), 0.4, 8),  # Short.
        (at.algorithm("de", population=32), 0.3, 34),  # Idle only for lack of budget.
        (at.algorithm("de", population=40, asynchronous=True), 0.1, 320),
    ],
)
def test_other_runs_say_nothing(box, algorithm, seconds, budget):
    assert run(box, algorithm, seconds, budget).evaluations == budget
