import attrs
import pytest

import asktell as at
from helpers import bowl, cube


def ladder(run, first, steps, width=1):
    for step in range(steps):
        last = yield from run.evaluate([[first + step + side / 10] for side in range(width)])
    return last.x[:, 0].tolist(), last.f.tolist()


def test_a_request_can_be_submitted_in_pieces(rig):
    bench = rig([[0]])

    def policy(run):
        task = run.start(ladder(run, 1, 1, width=5))
        while not task.answered:
            task.submit(2)
            yield from run.wait([task])
        task.resume()
        return task.result

    x, f = bench.finish(policy(bench.run))
    assert [len(batch) for batch in bench.batches] == [2, 2, 1]
    assert f == pytest.approx([each**2 for each in x])


def test_the_slips_of_a_policy_are_named(rig):
    bench = rig([[0]])
    task = bench.run.start(ladder(bench.run, 1, 1))
    with pytest.raises(ValueError, match="Only a task that is answered"):
        task.resume()
    with pytest.raises(ValueError, match="nothing to wait for"):
        bench.finish(bench.run.wait([task]))


@attrs.define
class TwoLadders(at.Operator):
    fills_workers = True

    def apply(self, members, run):
        tasks = [run.start(ladder(run, first, 3)) for first in (-4, 1)]
        while tasks := [task for task in tasks if not task.done]:
            for task in tasks:
                task.submit()
            for task in (yield from run.wait(tasks)):
                task.resume()
        return members


@pytest.mark.parametrize(("asynchronous", "next_points"), [(False, []), (True, [2])])
def test_only_an_asynchronous_task_goes_on_without_the_others(asynchronous, next_points):
    chain = at.Builder().start(at.part("uniform", size=1)).improve(TwoLadders())
    optimizer = at.Optimizer(cube(1), chain.asynchronous(asynchronous).build(), budget=9, seed=1)
    optimizer.tell(optimizer.ask(1), [0])
    slow, quick = optimizer.ask(2)
    assert not optimizer.ask(1)
    optimizer.tell(quick, bowl(quick))
    assert optimizer.ask(1).x.ravel().tolist() == next_points
    optimizer.tell(slow, bowl(slow))
    assert optimizer.ask(1).x.ravel().tolist() == [-3]


@attrs.define
class ByHand(at.Operator):
    """Steps a search itself and passes on copies of its requests, as release 0.1.0 allowed."""

    def apply(self, members, run):
        inner = at.part("interleave", operators=["coordinate-scan"])
        inner.setup(run)
        for requests in run.apply(inner, members):
            copies = [attrs.evolve(request) for request in requests]
            yield copies
            for request, copy in zip(requests, copies, strict=True):
                request.values, request.cost = copy.values, copy.cost
        return run.merge(members, run.best)


def test_a_part_may_still_step_searches_by_hand():
    chain = at.Builder().start(at.part("uniform", size=1)).improve(ByHand()).build()
    result = at.optimize(bowl, cube(2), chain, budget=80, seed=1)
    assert result.objective < 1e-2
    assert result.history.path[-1] == "ByHand/interleave/coordinate-scan"
