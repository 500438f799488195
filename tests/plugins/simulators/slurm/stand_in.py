"""Stands in for sbatch, squeue, scancel and scontrol, and prints what those of SLURM 22.05 do.

It runs each job's script as SLURM does, as the leader of a process group. A job is a folder here.
"""

import os
import signal
import sys
from pathlib import Path

HOME = Path(os.environ["STAND_IN"])
DRAINED = "Batch job submission failed: Required partition not available (inactive or drain)"
INVALID = "Batch job submission failed: Invalid partition name specified"
LOGGED = (
    "slurmstepd-localhost: error: *** JOB {} ON localhost CANCELLED AT 2026-01-01T06:55:39{} ***"
)
ENDS = {
    "CANCELLED|None": "",
    "TIMEOUT|TimeLimit": " DUE TO TIME LIMIT",
    "PREEMPTED|None": " DUE TO PREEMPTION",
    "NODE_FAIL|NodeDown": " DUE TO NODE FAILURE, SEE SLURMCTLD LOG FOR DETAILS",
}


def read(path, default=""):
    return path.read_text() if path.exists() else default


def write(path, text):
    (part := path.with_suffix(f".{os.getpid()}")).write_text(text)
    part.replace(path)


def jobs(name=None, states=("",)):
    found = sorted(HOME.glob("job-*/state"), key=lambda each: int(each.parent.name[4:]))
    found = [each.parent for each in found if read(each).startswith(states)]
    return [each for each in found if name in (None, read(each / "name"))]


def launch(job):
    if os.fork():
        return
    os.setsid()
    os.chdir(read(job / "folder"))
    for stream in 1, 2:
        os.dup2(os.open("slurm.log", os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
    pid = os.posix_spawn("/bin/bash", ["bash", read(job / "script")], os.environ, setpgroup=0)
    write(job / "pid", str(pid))
    write(job / "state", "RUNNING|None")
    failed = os.waitpid(pid, 0)[1]
    if read(job / "state") == "RUNNING|None":
        write(job / "state", "FAILED|NonZeroExitCode" if failed else "COMPLETED|None")
    os._exit(0)


def send(job, number):
    try:
        os.killpg(int(read(job / "pid")), number)
    except (OSError, ValueError):
        return


def end(job, state):
    was = read(job / "state")
    write(job / "state", state)
    if not was.startswith("PENDING"):
        with open(Path(read(job / "folder"), "slurm.log"), "a") as log:
            print(LOGGED.format(job.name[4:], ENDS[state]), file=log)
        send(job, signal.SIGCONT)
        send(job, signal.SIGTERM)


def sbatch(options, words):
    partition = read(HOME / "partition", "up")
    if options.get("--partition", "normal") != "normal":
        wrong = f"invalid partition specified: {options['--partition']}"
        sys.exit(f"sbatch: error: {wrong}\nsbatch: error: {INVALID}")
    if partition == "drain":
        sys.exit(f"sbatch: error: {DRAINED}")
    (job := HOME / f"job-{len(list(HOME.glob('job-*'))) + 1}").mkdir()
    write(job / "name", options["--job-name"])
    write(job / "folder", options["--chdir"])
    write(job / "script", words[0])
    write(job / "state", "PENDING|PartitionDown" if partition == "down" else "PENDING|None")
    print(f"Submitted batch job {job.name[4:]}", flush=True)
    if partition == "up":
        launch(job)


def squeue(options, _words):
    if (HOME / "silent").exists():
        sys.exit("slurm_load_jobs error: Unable to contact slurm controller (connect failure)")
    wanted = options["--states"]
    for job in jobs(options.get("--name"), ("",) if wanted == "all" else tuple(wanted.split(","))):
        state, reason = read(job / "state").split("|")
        fields = {"%i": job.name[4:], "%T": state, "%r": reason, "%Z": read(job / "folder")}
        print("|".join(fields[each] for each in options["--format"].split("|")))


def scancel(options, words):
    for job in jobs(options.get("--name"), ("PENDING", "RUNNING", "SUSPENDED")):
        if not words or job.name[4:] in words:
            end(job, "CANCELLED|None")


def scontrol(options, words):
    if words[0] in ("suspend", "resume"):
        job, stop = HOME / f"job-{words[1]}", words[0] == "suspend"
        write(job / "state", "SUSPENDED|None" if stop else "RUNNING|None")
        send(job, signal.SIGSTOP if stop else signal.SIGCONT)
    elif "partitionname" in options:
        write(HOME / "partition", options["state"])
        for job in jobs(states=("PENDING|PartitionDown",)) * (options["state"] == "up"):
            launch(job)
    else:  # The loss of the node, or one of ENDS, for which SLURM has no command.
        for job in jobs(states=("RUNNING",)):
            end(job, options.get("end", "NODE_FAIL|NodeDown"))


if __name__ == "__main__":
    program, *arguments = sys.argv[1:]
    named = dict(each.split("=", 1) for each in arguments if "=" in each)
    globals()[program](named, [each for each in arguments if "=" not in each and each[0] != "-"])
