"""What only a real SLURM can show. `make test-slurm` runs these."""

import os
import time
from pathlib import Path

import pytest

import asktell as at
from asktell_simulators import Command, Slurm

pytestmark = pytest.mark.skipif(
    os.environ.get("ASKTELL_TEST_SLURM") != "real", reason="needs make test-slurm"
)
PROBLEM = at.Problem([at.Real("x", 0, 1)], minimize="cost")


def test_jobs_are_followed_with_few_calls_of_squeue(slurm):
    began, command = time.monotonic(), Command(["sh", "-c", "sleep 10; echo cost = 1"])
    result = at.optimize(command, PROBLEM, budget=5, workers=1, executor=Slurm())
    print(f"A job of 10 s took {(seconds := time.monotonic() - began) / 5:.1f} s.")
    assert (result.evaluations, result.failures) == (5, 0)
    assert len(slurm.calls("squeue")) <= seconds / 30


@pytest.mark.filterwarnings("ignore")
def test_the_manuals_dask_cluster_outlives_its_workers(slurm):
    jobqueue = pytest.importorskip("dask_jobqueue")
    from distributed import Client

    def simulate(trial):
        time.sleep(4)
        threads = [os.environ[f"{name}_NUM_THREADS"] for name in ("OMP", "MKL", "OPENBLAS")]
        return {"cost": trial["x"], "job": os.environ["SLURM_JOB_ID"], "threads": "".join(threads)}

    with (
        jobqueue.SLURMCluster(
            queue="normal",
            cores=2,
            job_cpu=8,
            processes=1,
            memory="4GB",
            walltime="00:10:00",
            job_script_prologue=["export OMP_NUM_THREADS=4"],
            worker_extra_args=["--lifetime", "25s", "--lifetime-stagger", "2s"],
            security=True,
            shared_temp_directory=".",
            interface="lo",
        ) as cluster,
        Client(cluster) as client,
    ):
        assert client.scheduler.address.startswith("tls://")
        cluster.adapt(minimum_jobs=1, maximum_jobs=1)
        result = at.optimize(simulate, PROBLEM, "de", budget=24, executor=client, workers=2)
    assert (result.evaluations, result.failures) == (24, 0)
    assert len(set(result.history.outputs["job"])) > 1
    assert set(result.history.outputs["threads"]) == {"444"}


@pytest.mark.filterwarnings("ignore:Trial .* failed")
def test_the_recipe_with_sbatch_wait_outlasts_a_drained_partition(slurm):
    Path("job.sh").write_text("#!/bin/sh\necho '{\"cost\": {x}}' > results.json\n")
    command = Command(
        ["sbatch", "--wait", "job.sh"],
        templates=["job.sh"],
        results="results.json",
        job=r"Submitted batch job (\d+)",
        cancel=["scancel", "{job}"],
    )

    def drain(optimizer):
        if optimizer.evaluations == 2:
            slurm.set_partition("drain")

    options = {"budget": 10, "workers": 2, "store": "run.db"}
    with pytest.warns(UserWarning, match="worked before"):
        result = at.optimize(command, PROBLEM, "de", callback=drain, **options)
    assert "Required partition not available" in result.reason
    slurm.set_partition("up")
    result = at.optimize(command, PROBLEM, "de", **options)
    assert (len(result.history), result.failures) == (10, 0)
