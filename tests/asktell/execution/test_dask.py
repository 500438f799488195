"""A real scheduler and real worker processes, on loopback."""

import os
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import psutil
import pytest

import asktell as at
from platforms import SLEEP

distributed = pytest.importorskip("distributed", reason="needs asktell[dask]")
pytestmark = pytest.mark.filterwarnings("ignore:Trial .* failed")

WORKER = """
import asyncio, sys, distributed

async def main():
    async with distributed.Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as worker:
        await worker.finished()

asyncio.run(main())
"""


class Cluster:
    """Workers are started one by one, as a batch system does it."""

    def __init__(self, client):
        self.client, self.processes = client, []

    def scale(self, count):
        self.processes = [each for each in self.processes if each.poll() is None]
        env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}  # For the tests' helpers.
        for _ in range(count - len(self.processes)):
            command = [sys.executable, "-c", WORKER, self.client.scheduler.address]
            self.processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, env=env))
        self.client.wait_for_workers(count, timeout=120)
        return self.client


@pytest.fixture(scope="module")
def cluster():
    with (
        distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
        ) as scheduler,
        distributed.Client(scheduler, set_as_default=False) as client,
    ):
        yield (cluster := Cluster(client))
        for process in cluster.processes:
            process.kill()
            process.wait()


def leftovers(client):
    names = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    held = client.run_on_scheduler(
        lambda dask_scheduler: [*dask_scheduler.plugins, *dask_scheduler.handlers]
    )
    return [name for each in [*names, held] for name in each if name.startswith("asktell")]


def test_a_cluster_without_workers_is_waited_for_and_not_in_silence(cluster, box, monkeypatch):
    monkeypatch.setattr("asktell.execution._dask._SILENCE_SECONDS", 0.1)
    for process in cluster.processes:
        process.kill()
        process.wait()
    said = []
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda message, *_: said.append(str(message)) or cluster.scale(2)
        result = at.optimize(lambda _: 1.0, box, budget=2, executor=cluster.client, workers=1)
    assert result.evaluations == 2
    assert "has no workers" in said[0]


def test_timeouts_and_crashes_fail_one_trial_and_spare_the_cluster(cluster, box, calls, pids):
    client = cluster.scale(2)
    before = client.run(os.getpid)

    def fun(trial, model):
        calls.add(trial.id)
        pids.add(os.getpid())
        if trial.id == 1:
            pids.add((solver := subprocess.Popen(SLEEP)).pid)
            solver.wait()
        if trial.id == 2:
            os._exit(3)
        return {"f": trial.id, "model": model}

    result = at.optimize(
        fun, box, "de", budget=12, executor=client, timeout=2, setup=threading.Lock
    )
    history = result.history
    assert sorted(calls.read()) == list(range(12))
    assert sorted(history.id[history.failed]) == [1, 2]
    assert sorted(history.cause[history.failed]) == [
        "its worker exited with code 3",
        "timed out after 2 s",
    ]
    assert client.run(os.getpid) == before
    assert not pids.alive()
    assert not leftovers(client)


def test_a_function_that_cannot_load_fails_before_any_evaluation(cluster, box):
    with pytest.raises(ValueError, match=r"setup\(\) failed with ZeroDivisionError"):
        at.optimize(print, box, budget=1, executor=cluster.scale(2), setup=lambda: 1 / 0)


def test_a_worker_whose_setup_fails_is_left_out(cluster, box):
    client = cluster.scale(2)
    address, pid = client.run(os.getpid).popitem()

    def setup():
        if pid in [each.pid for each in psutil.Process().parents()]:
            raise OSError("no licence on this node")

    with pytest.warns(UserWarning, match=f"without the Dask worker {address}.*no licence"):
        result = at.optimize(lambda *_: 1.0, box, "de", budget=20, executor=client, setup=setup)
    assert (result.evaluations, result.failures) == (20, 0)


def test_nothing_outlives_a_client_that_is_killed(cluster, script, pids, until):
    client = cluster.scale(2)
    process = script(f"""
        import os, subprocess, distributed
        import asktell as at

        def fun(trial):
            solver = subprocess.Popen({SLEEP!r})
            with open({str(pids.path)!r}, "a") as file:
                print(os.getpid(), solver.pid, file=file)
            solver.wait()

        client = distributed.Client({client.scheduler.address!r})
        at.optimize(fun, at.Problem.box([0], [1]), budget=1, executor=client)
    """)
    until(pids.read)
    process.kill()
    until(lambda: not pids.alive() and not leftovers(client))


def test_ctrl_c_ends_what_runs_on_the_cluster(cluster, box, pids, until):
    def fun(trial):
        if trial.id == 0:
            pids.add(os.getpid())
            time.sleep(600)
        until(pids.read)
        if trial.id == 2:
            raise KeyboardInterrupt
        return 1.0

    result = at.optimize(fun, box, "de", budget=9, executor=cluster.scale(2))
    assert (result.reason, result.evaluations, result.failures) == ("interrupted", 1, 0)
    assert not pids.alive()


def test_a_lost_scheduler_ends_the_run_with_its_result(cluster, box, pids, until):
    def fun(trial):
        if trial.id == 2:
            pids.add(os.getpid())
            time.sleep(600)
        return 1.0

    with distributed.Client(cluster.scale(2).scheduler.address, set_as_default=False) as client:
        closer = threading.Thread(target=lambda: until(pids.read) or client.close())
        closer.start()
        with pytest.warns(UserWarning, match="The run has stopped"):
            result = at.optimize(fun, box, budget=9, executor=client, workers=1)
        closer.join()
    assert (result.evaluations, result.failures) == (2, 0)
    assert "lost its scheduler" in result.reason
    until(lambda: not pids.alive())


def test_a_trial_is_not_blamed_for_the_retirements_that_it_meets(cluster, box, calls, until):
    client = cluster.scale(3)

    def fun(_):
        calls.add(os.getpid())
        time.sleep(600 * (len(calls.read()) <= 2))
        return 1.0

    def retire():
        for count in 1, 2:
            until(lambda: len(calls.read()) == count)  # noqa: B023
            client.retire_workers([name for name, tasks in client.processing().items() if tasks])

    (retirer := threading.Thread(target=retire)).start()
    result = at.optimize(fun, box, budget=1, executor=client, workers=1)
    retirer.join()
    assert (result.objective, len(calls.read())) == (1.0, 3)
    until(lambda: sum(each.poll() is None for each in cluster.processes) == 1)


def test_a_lost_workers_trial_is_run_again_and_not_in_silence(cluster, box, calls, pids, until):
    client = cluster.scale(3)

    def fun(trial):
        calls.add(trial.id)
        if trial.id == 3 and len(pids.read()) < 2:
            pids.add(os.getpid())
            psutil.Process().parents()[1].kill()  # Above the guard: a Dask worker of this test.
            time.sleep(600)
        return 1.0

    # One at a time, or another trial's result might be lost with a worker before it is fetched.
    with pytest.warns(UserWarning, match="Trial 3") as caught:
        result = at.optimize(fun, box, "de", budget=8, executor=client, workers=1)
    said = [str(warning.message) for warning in caught]
    assert said == ["Trial 3 is run again, as its Dask worker was lost."] * 2
    assert sorted(calls.read()) == [0, 1, 2, 3, 3, 3, 4, 5, 6, 7]
    assert (result.evaluations, result.failures) == (8, 0)
    until(lambda: not pids.alive())
    until(lambda: sum(each.poll() is None for each in cluster.processes) == 1)


def test_a_trial_arrives_with_its_scenario_and_seed(cluster):
    problem = at.Problem.box([0], [1], noisy=True, scenarios={"a": {"k": 1}, "b": {"k": 2}})

    def echo(trial):
        return {"f": trial["k"], "given": float(trial.seed)}

    history = at.optimize(echo, problem, "de", budget=12, executor=cluster.scale(1)).history
    assert history.objective.tolist() == [1 + (name == "b") for name in history.scenario]
    assert history.output("given").tolist() == history.seed.tolist()
