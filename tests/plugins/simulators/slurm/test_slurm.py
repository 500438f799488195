"""The executor for SLURM."""

import json
import shutil
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import asktell as at
from asktell_simulators import Command, Slurm
from asktell_simulators.slurm._records import Records

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* (failed|withdrawn)")

PROBLEM = at.Problem([at.Real("x", 0, 1)], minimize="cost")
# It answers SIGTERM as some solvers do: with a result so far, and an exit code of its choice.
GATED = """
trap 'echo "cost = -1"; exit ${ON_TERM:-0}' TERM
echo "$1" >> "$2/started"
until [ -e "$2/go" ] || [ -e "$2/go-$1" ]; do sleep 0.05; done
echo "$1" >> "$2/finished"
echo "cost = $1"
"""
STUDY = """
minimize = "cost"
algorithm = "de"
budget = 6
workers = 3
seed = 1
variables.x = { type = "real", lower = 0, upper = 1 }
simulator.command = ["sh", "gated.sh", "{trial_id}", "{root_folder}"]

[executor]
name = "slurm"
poll = 0.5
"""


def shell(code, **options):
    Path("model.sh").write_text(code)
    return Command(["sh", "model.sh", "{trial_id}", "{root_folder}"], retry_wait=0.05, **options)


def run(command, budget=1, workers=1, problem=PROBLEM, store=None, **options):
    executor = Slurm(**{"poll": 0.5} | options)
    return at.optimize(
        command, problem, "de", budget=budget, workers=workers, executor=executor, store=store
    )


def ids(name):
    return sorted(map(int, Path(name).read_text().split())) if Path(name).exists() else []


def folders():
    return sorted(int(each.name.split("-")[1]) for each in Path("trials").iterdir())


@pytest.fixture
def meanwhile(slurm):
    """Runs a function beside the run. The gate opens when that has returned, or raised."""

    def act(function):
        try:
            function()
        finally:
            Path("go").touch()

    with ThreadPoolExecutor() as threads:
        futures = []
        yield lambda function: futures.append(threads.submit(act, function))
        for future in futures:
            future.result()


def test_jobs_are_judged_as_local_runs_are(slurm):
    code = """
    case $1 in 1) echo broke >&2; exit 3 ;; 2) echo diverged ;; 3) exit ;; 4) sleep 600 ;; esac
    echo "cost = $1"
    """
    result = run(shell(code, forbid="diverged", expect="cost", timeout=2.5), 6, 6, poll=600)
    causes = {each.id: each.cause and each.cause.splitlines() for each in result.history}
    assert causes[0] is causes[5] is None
    assert (causes[1][0], causes[1][-1]) == ("ended with exit code 3", "stderr.log: broke")
    assert causes[2][0] == "printed 'diverged'"
    assert "cost" in causes[3][0]
    assert causes[4][0] == "timed out after 2.5 s"
    assert folders() == [1, 2, 3, 4]
    assert (len(slurm.calls("sbatch")), len(slurm.calls("squeue"))) == (6, 0)


def test_options_steps_and_odd_text_reach_the_job(slurm):
    odd = "a b'; $(touch hacked) `x` \"\\\n{"
    problem = at.Problem([at.Real("x", 0, 1), at.Categorical("kind", [odd])], minimize="cost")
    show = "import json, os, sys; print(json.dumps(dict(cost=1, seen=[sys.argv[1], *map(os.getenv, 'AB')])))"  # noqa: E501
    steps = [["sh", "-c", "exit 4"], [sys.executable, "-c", show, "{kind}"]]
    command = Command(steps, env={"A": "{kind}"}, exit_codes=[0, 4], timeout=61, keep="all")
    options = {"partition": "normal", "cpus": 2, "memory": "1G", "options": ["--nice=1"]}
    assert run(command, problem=problem, prologue=["export B=b # Set.", "cd /"], **options).x.size
    (log,) = Path("trials").glob("*/stdout.log")
    assert json.loads(log.read_text())["seen"] == [odd, odd, "b"]
    given = "--partition=normal --cpus-per-task=2 --mem=1G --time=7 --nice=1"
    assert given in slurm.calls("sbatch")[0]


def test_the_jobs_own_log_is_read(slurm):
    result = run(shell("echo cost = 1", forbid="old licence"), prologue="echo old licence")
    assert result.history.cause[0].startswith("printed 'old licence'")


def test_the_folder_of_an_outcome_that_is_refused_stays(slurm):
    assert run(shell('[ $1 = 1 ] && echo "cost = [1, 2]" || echo "cost = 1"'), 2, 2).failures == 1
    assert folders() == [1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"partition": "nope"}, "SLURM refused its job: invalid partition specified: nope"),
        ({"prologue": "module-that-is-not-there"}, "prologue failed"),
    ],
)
def test_a_wrong_set_up_costs_nothing_and_says_why(slurm, options, cause):
    executor = Slurm(**options)
    command = shell("echo cost = 1")
    result = at.optimize(command, PROBLEM, budget=9, workers=2, executor=executor, give_up_after=1)
    assert (result.evaluations, folders()) == (0, [])
    assert cause in result.reason


@pytest.mark.parametrize(("mishap", "on_term"), [("cancel", 0), ("preempt", 1), ("lose_node", 0)])
def test_a_job_that_slurm_ends_is_run_again_at_no_cost(slurm, meanwhile, mishap, on_term):
    @meanwhile
    def _():
        slurm.until(lambda: len(ids("started")) == 2)
        getattr(slurm, mishap)()
        slurm.until(lambda: len(ids("started")) == 4)

    with warnings.catch_warnings(action="ignore"):  # Of why the jobs are kept in the queue.
        result = run(shell(GATED, env={"ON_TERM": on_term}), 2, 2)
    assert sorted(result.history.objective) == [0, 1]
    assert (ids("finished"), folders()) == ([0, 1], [])


def test_a_drained_partition_is_waited_for(slurm, meanwhile):
    @meanwhile
    def _():
        slurm.until(lambda: len(ids("started")) == 2)
        slurm.set_partition("drain")
        Path("go").touch()
        slurm.until(lambda: len(slurm.calls("sbatch")) >= 5)
        slurm.set_partition("up")

    result = run(shell(GATED), 4, 2)
    assert (result.evaluations, result.failures, ids("started")) == (4, 0, [0, 1, 2, 3])


def test_time_in_the_queue_does_not_count_and_its_reason_is_told(slurm, meanwhile):
    slurm.set_partition("down")

    @meanwhile
    def _():
        slurm.until(lambda: slurm.jobs("PENDING"))
        slurm(f"scancel {slurm.jobs()[0]}")  # Which leaves no trace in its folder.
        slurm.until(lambda: len(slurm.calls("sbatch")) == 2)
        time.sleep(2.5)
        slurm.set_partition("up")

    with pytest.warns(UserWarning, match="in the queue, for the reason PartitionDown"):
        assert run(shell("echo cost = 1", timeout=2)).objective == 1


def test_time_in_which_a_job_is_suspended_does_not_count(slurm, meanwhile):
    @meanwhile
    def _():
        slurm.until(lambda: ids("started"))
        slurm(f"scontrol suspend {(job := slurm.jobs()[0])}")
        time.sleep(9 if slurm.real else 4)
        Path("go").touch()
        slurm(f"scontrol resume {job}")

    assert run(shell(GATED, timeout=7 if slurm.real else 4)).objective == 0


def test_slurms_own_time_limit_is_the_designs_failure(slurm, meanwhile):
    @meanwhile
    def _():
        slurm.until(lambda: ids("started"))
        if not slurm.real:
            slurm("scontrol update end=TIMEOUT|TimeLimit")
        slurm.until(lambda: not slurm.jobs())

    assert run(shell(GATED), time="1").history.cause[0].startswith("reached SLURM's time limit")


def test_a_kill_for_memory_is_the_designs_failure_and_another_is_not(slurm):
    said = "slurmstepd: error: Detected 1 oom-kill event(s) in StepId=7.batch."
    code = f"""
    echo $1 >> "$2/started"
    [ $(wc -l < "$2/started") = 1 ] || echo '{said}' >> slurm.log
    kill -KILL $$
    """
    assert run(shell(code)).history.cause[0].startswith("ran out of memory")
    assert ids("started") == [0, 0]


def test_a_controller_that_does_not_answer_loses_no_job(slurm, meanwhile):
    if slurm.real:
        pytest.skip("The controller serves the other tests too.")
    (silent := slurm.home / "silent").touch()
    meanwhile(lambda: slurm.until(lambda: len(slurm.calls("squeue")) >= 2))
    with pytest.warns(UserWarning, match="SLURM does not answer.*Unable to contact"):
        assert run(shell(GATED)).objective == 0
    silent.unlink()
    assert len(slurm.calls("sbatch")) == 1


def asktell(*words):
    command = [sys.executable, "-m", "asktell", *words, "study.toml"]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def finish(process):
    said = process.communicate(timeout=200)[0]
    assert process.returncode == 0, said
    return said


@pytest.fixture
def killed_run(slurm):
    """Leaves trials 1, 2 and 3 with jobs that had started."""

    def start(more="", number=9):
        Path("gated.sh").write_text(GATED)
        Path("study.toml").write_text(STUDY + more)
        Path("go-0").touch()
        with asktell("run") as process:
            slurm.until(lambda: ids("started") == [0, 1, 2, 3] or process.poll())
            process.send_signal(number)
            return process.communicate()[0]

    return start


@pytest.mark.parametrize("number", [1, 2], ids=["hang-up", "ctrl-c"])
def test_jobs_go_on_if_asked_and_none_is_submitted_twice(slurm, killed_run, number):
    assert ("scancel --name=" in killed_run("keep_jobs = true", number)) == (number == 2)
    Path("go-1").touch()
    slurm.until(lambda: len(slurm.jobs()) == 2)
    if not slurm.real:  # As SLURM does after five minutes.
        for job in slurm.jobs("COMPLETED"):
            (slurm.home / f"job-{job}" / "state").unlink()
    resumed = asktell("run")
    slurm.until(lambda: 4 in ids("started"))
    Path("go").touch()
    finish(resumed)
    assert sorted(at.load("study.db").history.objective) == ids("started") == list(range(6))
    assert (len(slurm.calls("sbatch")), folders()) == (6, [])


def test_by_default_a_killed_run_takes_its_jobs_along(slurm, killed_run):
    killed_run()
    slurm.until(lambda: not slurm.jobs())
    Path("go").touch()
    finish(asktell("run"))
    assert sorted(at.load("study.db").history.objective) == ids("finished") == list(range(6))
    assert folders() == []


def test_the_jobs_of_a_simulator_that_was_edited_are_not_collected(slurm, killed_run):
    killed_run("keep_jobs = true")
    Path("gated.sh").rename("old.sh")
    Path("gated.sh").write_text('echo "cost = $((10 * $1))"')
    finish(asktell("run"))
    assert {10, 20, 30} <= set(at.load("study.db").history.objective)
    slurm.until(lambda: not slurm.jobs())


def test_check_tries_one_job(slurm):
    Path("gated.sh").write_text("echo cost = 7")
    Path("study.toml").write_text(STUDY + "keep_jobs = true")
    assert "Objective: cost = 7" in finish(asktell("check"))
    Path("study.toml").write_text(STUDY + 'partition = "nope"')
    with asktell("check") as process:
        assert "invalid partition specified: nope" in process.communicate()[0]
    assert (process.returncode, len(slurm.calls("sbatch"))) == (1, 2)
    assert not Path("study.db").exists()


@pytest.mark.parametrize(
    "options",
    [
        {"options": "--wait"},
        {"options": ["-J", "x"]},
        {"options": ["--gres", "gpu"]},
        {"memory": 8},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=r"Leave that out|--name=value|memory must be text"):
        Slurm(**options)


def test_what_cannot_be_a_job_is_refused(slurm, monkeypatch):
    with pytest.raises(ValueError, match="can only run a Command"):
        run(lambda _: 1.0)
    command = Command([shutil.which("true")])
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        with pytest.raises(ValueError, match="no sbatch on the PATH"):
            run(command)


def test_a_queued_job_is_not_taken_for_that_of_another_scenario_or_seed():
    def trial(air, seed):
        problem = at.Problem.box([0], [1], noisy=True, scenarios={"hot": {"air": air}})
        return at.Batch.of(problem, [[0.5]], seeds=[seed])[0]

    case = shell("true")._prepare(trial(40, 7))
    Records(case.folder.parent, "study").write(trial(40, 7), case)
    records = Records(case.folder.parent, "study")
    assert records.claim(trial(41, 7)) is records.claim(trial(40, 8)) is None
    assert records.claim(trial(40, 7)).params == {"x0": 0.5, "air": 40}


def test_check_tries_a_job_in_each_scenario(slurm):
    Path("gated.sh").write_text('echo cost = "$1"')
    study = "noisy = true\nscenarios = { a = { k = 3 }, b = { k = 2 } }" + STUDY
    Path("study.toml").write_text(study.replace('"{trial_id}"', '"{k}", "{trial_seed}"'))
    assert "Objective: cost = 3 in a" in finish(asktell("check"))
    assert len(slurm.calls("sbatch")) == 2
