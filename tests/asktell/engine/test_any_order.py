"""Whatever is asked, told and added in whatever order, the books balance and a store agrees."""

import numpy as np
from hypothesis import given, strategies as st

import asktell as at
from helpers import bowl, distinct

PROBLEM = at.Problem([at.Integer("a", -4, 4), at.Integer("b", -4, 4)], minimize="f")
ALGORITHMS = [
    at.algorithm("de", population=5),
    at.algorithm("eacop"),
    at.algorithm("hooke-jeeves"),
    at.Builder.like("de", population=5).improve("pattern-search").asynchronous().build(),
]
outcomes = st.floats() | st.sampled_from([at.Failure("why"), at.Failure("later", retry=True)])
steps = st.one_of(
    st.tuples(st.just("ask"), st.none() | st.integers(0, 7)),
    st.tuples(st.just("tell"), st.lists(outcomes, min_size=1, max_size=6), st.integers(0, 9)),
    st.tuples(st.just("add"), st.tuples(st.integers(-4, 4), st.integers(-4, 4))),
    st.tuples(st.just("reopen")),
)


def play(algorithm, script, store=None):
    """Follows the script and then finishes the run. Returns its result."""
    optimizer = at.Optimizer(PROBLEM, algorithm, budget=40, seed=1, store=store)
    pending, added = {}, set()
    for action, *arguments in script:
        if action == "ask":
            batch = optimizer.ask(*arguments)
            assert batch or optimizer.pending or optimizer.done or arguments == [0]
            assert not pending.keys() & set(batch.id)
            assert not added & {tuple(trial.x) for trial in batch}
            pending |= {trial.id: trial for trial in batch}
        elif action == "tell":
            told, skip = arguments
            trials = [pending.pop(key) for key in list(pending)[skip:][: len(told)][::-1]]
            optimizer.tell(trials, told[: len(trials)])
        elif action == "add" and arguments[0] not in added:
            added.add(arguments[0])
            optimizer.add(arguments[0], float(sum(arguments[0])))
        elif action == "reopen" and store:
            optimizer.close()
            optimizer = at.Optimizer(PROBLEM, algorithm, budget=40, store=store)
            assert set(optimizer.ask(len(pending)).id if pending else ()) == pending.keys()
        assert set(optimizer.pending.id) == pending.keys()
    with optimizer:
        while not optimizer.done:
            batch = optimizer.pending or optimizer.ask()
            optimizer.tell(batch, [bowl(trial) for trial in batch])
    return optimizer.result()


@given(st.sampled_from(ALGORITHMS), st.lists(steps, max_size=25))
def test_the_books_balance(algorithm, script):
    result = play(algorithm, script)
    history = result.history
    ours = history[history.source != "added"]
    assert len(ours) == result.evaluations
    assert result.evaluations == 40 or "used up" in result.reason
    assert distinct(ours.x)
    assert len(set(history.id)) == len(history)
    assert result.objective == np.nanmin(history.objective)


def test_a_store_that_is_reopened_at_any_moment_changes_nothing(ram_path):
    @given(st.sampled_from(ALGORITHMS), st.lists(steps, max_size=25))
    def check(algorithm, script):
        (store := ram_path / "run.db").unlink(missing_ok=True)
        expected = play(algorithm, script)
        for result in play(algorithm, script, store), at.load(store):
            assert result.history.to_pandas().equals(expected.history.to_pandas())
            assert str(result) == str(expected)

    check()
