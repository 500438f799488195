"""One thread that submits all jobs of a run, and follows them."""

import math
import os
import threading
import time
from collections import Counter, deque
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import asktell as at
from asktell.system import remove_folder
from asktell_simulators._process import Case, Ending, MachineFault
from asktell_simulators.command import Command
from asktell_simulators.slurm._client import Client, Refused, Status
from asktell_simulators.slurm._ending import FORGOTTEN, KILLED, ending_of, may_yet_report
from asktell_simulators.slurm._records import Records, forget
from asktell_simulators.slurm._script import LOG, read_report, write_script

_TICK_SECONDS = 0.25
_LOOKS_A_SECOND = 100  # At the jobs' reports, which lie on a file system that many share.
_SOON_SECONDS = 3.0  # Between calls of squeue, while a job's verdict hangs on it.
_LATE_SECONDS = 60.0  # How long a network file system may take to show a report.
_ORDINARY_WAITS = {"None", "Priority", "Resources", "BeginTime", "Prolog"}


class Job(Future[Any]):
    """The future of one trial.

    Attributes:
        submitted: When. Minus infinity if that was an earlier run's doing.
        ended: When SLURM first said so.
    """

    def __init__(self, command: Command, trial: at.Trial) -> None:
        super().__init__()
        self._command, self.trial = command, trial
        self.case: Case | None = None
        self.submitted, self.ended = -math.inf, math.inf
        self.ending = Ending()

    def release(self, failed: bool) -> None:
        """The folder stays until now, so that a kill before the outcome is stored loses nothing."""
        if self.case is not None:
            forget(self.case)
            outcome = self.result()
            found_later = failed and not isinstance(outcome, at.Failure)
            self._command._tidy(self.case, self.ending, at.Failure() if found_later else outcome)


class Jobs:
    def __init__(
        self,
        command: Command,
        client: Client,
        evaluator: at.Evaluator,
        timeout: float | None,
        prologue: tuple[str, ...],
        poll: float,
    ) -> None:
        self._command, self._client, self._warn = command, client, evaluator.warn
        self._timeout, self._prologue, self._poll = timeout, prologue, poll
        self._records = Records(command._inputs.workdir, f"{client.name} {command.version}")
        self._new: deque[Job] = deque()
        self._out: dict[Job, Case] = {}
        self._statuses: dict[str, Status] = {}
        self._answered = self._refused = -math.inf
        # Jobs that an earlier run has left are looked for at once.
        self._asked = -math.inf if evaluator.store else time.monotonic()
        self._in_doubt = False
        self._said: set[str] = set()
        self._error: Exception | None = None
        self._wake, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, name="asktell-slurm", daemon=True)
        self._thread.start()

    def submit(self, trial: at.Trial) -> Job:
        self._new.append(job := Job(self._command, trial))
        self._wake.set()
        if self._error is not None:
            raise self._error
        return job

    def close(self) -> None:
        self._closing.set()
        self._wake.set()
        self._thread.join()
        if self._out and self._client.keeps_jobs:
            self._warn(
                f"The SLURM jobs that are out go on ({len(self._out)}), and the next run collects "
                f"them. To end them: scancel --name={self._client.name}"
            )

    def _work(self) -> None:
        try:
            while not self._closing.is_set():
                self._wake.clear()
                pause = min(self._poll, _SOON_SECONDS) if self._in_doubt else self._poll
                if time.monotonic() >= self._asked + pause:
                    self._ask()
                self._start_new()
                self._in_doubt = False
                for job, case in list(self._out.items()):
                    self._look_at(job, case)
                self._wake.wait(max(_TICK_SECONDS, len(self._out) / _LOOKS_A_SECOND))
        except Exception as error:
            self._error = error
            for job in [*self._out, *self._new.copy()]:
                if not job.done():
                    job.set_exception(error)

    def _start_new(self) -> None:
        """A refusal is given to all that wait, as SLURM would tell them the same."""
        if time.monotonic() < self._refused + self._command.retry_wait:
            return
        refusal = None
        while self._new and not self._closing.is_set():
            job = self._new[0]
            job.case = self._records.claim(job.trial)
            if job.case is not None:
                self._out[job] = job.case
            elif failure := refusal or self._start(job):
                job.set_result(failure)
                if failure.retry:
                    refusal, self._refused = failure, time.monotonic()
            self._new.popleft()

    def _start(self, job: Job) -> at.Failure | None:
        command = self._command
        try:
            case = command._prepare(job.trial)
        except MachineFault as fault:
            return at.Failure(str(fault), retry=True)
        except ValueError as error:  # Such as a value that does not fit its field.
            return at.Failure(f"ValueError: {error}")
        try:
            write_script(case, self._timeout, command.grace, command.exit_codes, self._prologue)
            self._records.write(job.trial, case)
            self._client.submit(case.folder)
        except Refused as refused:
            cause = f"SLURM refused its job: {refused}\nSee sinfo, and the executor's options."
        except OSError as error:
            cause = f"Its job cannot be written: {error}\nMake room there, or set another workdir."
        else:
            job.case = self._out[job] = case
            job.submitted = time.monotonic()
            return None
        remove_folder(case.folder)
        return at.Failure(cause, retry=True)

    def _ask(self) -> None:
        self._asked = asked = time.monotonic()
        try:
            self._statuses, self._answered = self._client.statuses(), asked
        except Refused as refused:
            self._say_once("silent", f"SLURM does not answer, so the run waits: {refused}")
            return
        wanted = {case.folder.name for case in self._out.values()} | self._records.unclaimed()
        live = {name: each for name, each in self._statuses.items() if not each.ended}
        # Of an earlier simulator, put back in the queue, or accepted though sbatch said otherwise.
        if strays := [each.id for name, each in live.items() if name not in wanted]:
            with suppress(Refused):
                self._client.cancel(strays)
        waits = Counter(e.reason for n, e in live.items() if e.state == "PENDING" and n in wanted)
        for reason in waits.keys() - _ORDINARY_WAITS:
            self._say_once(
                reason,
                f"SLURM keeps {waits[reason]} of the jobs in the queue, for the reason {reason}. "
                "The run waits. If that cannot pass, change the executor's options.",
            )

    def _look_at(self, job: Job, case: Case) -> None:
        status = None
        if self._answered > job.submitted:
            status = self._statuses.get(case.folder.name, FORGOTTEN)
            status = status if status.ended else None
        report, now = read_report(case.folder), time.monotonic()
        if status is None and report[:1] in ([], [KILLED]):
            self._in_doubt |= bool(report)
            return
        job.ended = min(job.ended, now)
        if status and not report and may_yet_report(status) and now < job.ended + _LATE_SECONDS:
            return
        with suppress(OSError):
            os.listdir(case.folder)  # NFS then knows of the files that the job has made.
        job.ending = ending_of(case.folder, report, status, self._timeout)
        outcome = self._read(case, job.ending)
        del self._out[job]
        if job.submitted == -math.inf and isinstance(job.ending.fault, MachineFault):
            forget(case)  # It went down with the earlier run, which is no news.
            remove_folder(case.folder)
            job.ended = math.inf
            self._new.append(job)
        else:
            job.set_result(outcome)

    def _read(self, case: Case, ending: Ending) -> Any:
        try:
            return self._command._read(case, ending, self._command.keep != "none", [LOG])
        except ValueError as error:
            return at.Failure(f"ValueError: {error}")

    def _say_once(self, topic: str, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._warn(message)
