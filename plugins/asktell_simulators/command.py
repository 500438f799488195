"""Any executable as a simulator."""

import os
import shlex
import shutil
import tempfile
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_simulators import _options, _placeholders, _process, _text
from asktell_simulators._guard import CANCEL_LOG, STDERR, STDOUT
from asktell_simulators._inputs import Inputs, Template, placed
from asktell_simulators._options import as_root, as_tuple, as_words, codes, mapping, texts, words
from asktell_simulators._outputs import Reader, check_column, is_numeric, sources_of
from asktell_simulators._trajectories import Failed, end_of

_OWN = "trial_id", "trial_folder", "root_folder"  # The placeholders that are no variables.
_seconds = at.validators.number(at_least=0)


@attrs.frozen
class Execution:
    """One run of a `Command`. `exit_code` is None if the program did not end by itself."""

    argv: list[str]
    folder: Path
    exit_code: int | None
    seconds: float
    outcome: dict[str, Any] | at.Failure
    remarks: list[str] = attrs.Factory(list)

    def __str__(self) -> str:
        lines = [f"Command: {shlex.join(self.argv)}", f"Folder:  {self.folder}"]
        ending = "" if self.exit_code is None else f", exit code {self.exit_code}"
        lines.append(f"Took:    {self.seconds:.3g} s{ending}")
        if isinstance(self.outcome, at.Failure):
            return "\n".join([*lines, f"Failed: {self.outcome.cause}"])
        outputs = [f"  {name} = {value!s:.200}" for name, value in self.outcome.items()]
        return "\n".join([*lines, *self.remarks, "Outputs:", *outputs])


@attrs.frozen(kw_only=True, eq=False)
class Command:
    """Runs a program for each trial, in a fresh folder that holds `params.json`.

    Nothing that the program starts outlives the call, even if the caller is killed.

    Args:
        command: The program and its arguments, with `{name}` filled in. No shell sees them.
        timeout: The seconds after which the program is ended and the trial fails.
        root: The folder that relative paths start from.
        files: Files and folders to copy, as a list, or as a table from new name to path.
        templates: The same for files in which `{name}` is filled in.
        env: Environment variables to add, with `{name}` filled in.
        workdir: Where the trials' folders are made.
        keep: Whose folders stay: "failed", "all" or "none".
        results: The file with a JSON object or `name = value` lines. By default, standard output.
        outputs: What to read besides all that. For each output a `file` and one of `key`,
            `regex`, or `last`, `least`, `greatest`, `integral` or `all` with a table's column.
        expect: Names that must be numbers in `results`, unless `outputs` says where they are.
        decimal: The decimal mark, "." or ",". Needed only where a number leaves doubt.
        time: The column, or else the output, that holds the simulated time.
        final_time: The time that must be reached, or the name of the variable that holds it.
        exit_codes: The exit codes of a success.
        require: Texts that must all be in the logs.
        forbid: Texts that must not.
        logs: Files that count as logs, besides standard output and standard error.
        retry: Texts in the logs of a failure that show a passing fault. The trial is withdrawn.
        retry_codes: Exit codes that show the same.
        retry_wait: The seconds to wait before a trial is withdrawn.
        kill: A command that ends the program `{pid}`, in place of SIGTERM.
        grace: The seconds from then until SIGKILL.
        detach: Whether the program gets a session of its own, which some launchers cannot bear.
        cancel: A command to run after the program was ended, to cancel a job that it queued.
        job: A regular expression that finds `{job}` for `cancel` in the program's output.
    """

    command: tuple[str, ...] = attrs.field(converter=as_words, validator=words, kw_only=False)
    timeout: float | None = attrs.field(default=None, validator=_options.positive)
    root: Path = attrs.field(factory=Path, converter=as_root)
    files: Any = ()
    templates: Any = ()
    env: dict[str, Any] = attrs.field(factory=dict, validator=mapping)
    workdir: str | Path = "trials"
    keep: str = attrs.field(
        default="failed", validator=at.validators.one_of("failed", "all", "none")
    )
    results: str = STDOUT
    outputs: dict[str, Any] = attrs.field(factory=dict, validator=mapping)
    expect: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, validator=texts)
    decimal: str | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.one_of(".", ","))
    )
    time: str | int = "time"
    final_time: float | str | None = attrs.field(
        default=None, validator=attrs.validators.optional(_options.time_or_variable)
    )
    exit_codes: tuple[int, ...] = attrs.field(default=(0,), converter=as_tuple, validator=codes)
    require: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, validator=texts)
    forbid: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, validator=texts)
    logs: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, validator=texts)
    retry: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, validator=texts)
    retry_codes: tuple[int, ...] = attrs.field(default=(), converter=as_tuple, validator=codes)
    retry_wait: float = attrs.field(default=1, validator=_seconds)
    kill: tuple[str, ...] = attrs.field(default=(), converter=as_words, validator=words)
    grace: float = attrs.field(default=1, validator=_seconds)
    detach: bool = attrs.field(default=True, validator=at.validators.flag())
    cancel: tuple[str, ...] = attrs.field(default=(), converter=as_words, validator=words)
    job: str | None = None
    _inputs: Inputs = attrs.field(init=False, repr=False)
    _reader: Reader = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if os.name != "posix":
            raise ValueError("Command needs Linux or macOS. On Windows, use it within WSL.")
        if not self.command or not self.exit_codes:
            raise ValueError("Neither command nor exit_codes can be empty.")
        if self.job is not None:
            _options.pattern(self.job, "job")
        elif any("{job}" in word for word in self.cancel):
            raise ValueError(r"cancel uses {job}, so say how to find it, as in job = 'job (\d+)'.")
        check_column(self.time, "time")

        templates = placed(self.templates, self.root, "templates")
        inputs = Inputs(
            self.root,
            self.root / _options.path(self.workdir, "workdir"),
            placed(self.files, self.root, "files"),
            {name: Template.read(source) for name, source in templates.items()},
        )
        for option in "command", "kill", "cancel":
            if (argv := getattr(self, option)) and "{" not in argv[0]:
                inputs.program(argv[0], self._environment({}), option)
        results = _options.inside(self.results, "results")
        sources = sources_of({name: {} for name in self.expect} | dict(self.outputs), results)
        reader = Reader(sources, results, self.time, self.decimal)
        object.__setattr__(self, "_inputs", inputs)
        object.__setattr__(self, "_reader", reader)

    def __call__(self, trial: at.Trial | Mapping[str, Any]) -> dict[str, Any] | at.Failure:
        """The outputs by name, or a `Failure` whose first line is its cause in short."""
        execution = self._execute(trial, self.keep != "none")
        outcome = execution.outcome
        if isinstance(outcome, at.Failure):
            failed = not outcome.retry
        else:  # Whether a NaN is a failure depends on the problem, which is not known here.
            failed = any(is_numeric(each) and np.isnan(each).any() for each in outcome.values())
        if self.keep != "all" and not (failed and self.keep == "failed"):
            shutil.rmtree(execution.folder, ignore_errors=True)
        if isinstance(outcome, at.Failure) and outcome.retry:
            time.sleep(self.retry_wait)
        return outcome

    def run(self, trial: at.Trial | Mapping[str, Any]) -> Execution:
        """Runs one trial to see what happens, and keeps its folder."""
        remarks = self._remarks(_options.params_of(trial))
        return attrs.evolve(self._execute(trial, True), remarks=remarks)

    def _execute(self, trial: at.Trial | Mapping[str, Any], kept: bool) -> Execution:
        params = {k: _placeholders.plain(v) for k, v in _options.params_of(trial).items()}
        final_time = None if self.final_time is None else end_of(self.final_time, params)
        folder, values = self._prepare(params, getattr(trial, "id", 0))
        env = self._environment(values) | {"PWD": str(folder)}
        argv = self._arguments("command", values, env, folder)
        # The guard fills those two in.
        early = {name: value for name, value in values.items() if name not in ("pid", "job")}
        orders = {name: self._arguments(name, early, env, folder) for name in ("kill", "cancel")}
        stale = {name: _stamp(folder / name) for name in self._reader.files}

        started, code = time.monotonic(), None
        outcome: dict[str, Any] | at.Failure
        try:
            code = _process.execute(
                argv,
                folder,
                self.timeout,
                env=env,
                detach=self.detach,
                grace=float(self.grace),
                job=self.job,
                **orders,
            )
            self._judge(code, folder, stale)
            outcome = self._reader.read(folder, final_time)
        except Failed as failed:
            retry = isinstance(failed, _process.Stopped) or code in self.retry_codes
            retry = retry or bool(self._logged(self.retry, folder))
            lines = [str(failed), *self._remarks(params)]
            lines += [f"Its folder is {folder}"] * (kept and not retry)
            for name in STDOUT, STDERR, *self.logs, CANCEL_LOG:
                lines += [f"{name}: {line}" for line in _text.tail(folder / name)]
            outcome = at.Failure("\n".join(lines), retry=retry)
        return Execution(argv, folder, code, time.monotonic() - started, outcome)

    def _prepare(self, params: dict[str, Any], trial_id: int) -> tuple[Path, dict[str, Any]]:
        """The trial's folder, and the value of each placeholder."""
        workdir = self._inputs.workdir
        try:
            workdir.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=f"trial-{trial_id}-", dir=workdir))
            own = dict(zip(_OWN, (trial_id, folder, self.root), strict=True))
            self._inputs.write(folder, params, own | params)
        except OSError as error:
            raise OSError(
                f"A trial's folder cannot be prepared in {workdir}: {error}. "
                "Make room there, or set workdir to another place."
            ) from error
        return folder, own | params

    def _environment(self, values: Mapping[str, Any]) -> dict[str, str]:
        added = {name: _placeholders.fill(str(text), values) for name, text in self.env.items()}
        return {**os.environ, **added}

    def _arguments(
        self, option: str, values: Mapping[str, Any], env: Mapping[str, str], folder: Path
    ) -> list[str]:
        if not (given := getattr(self, option)):
            return []
        # Files are looked for before the values go in, so that a choice is never taken for one.
        supplied = self._inputs.supply(given[1:], folder, self._reader.files)
        program = self._inputs.program(_placeholders.fill(given[0], values), env, option)
        return [program, *_placeholders.fill_arguments(supplied, values)]

    def _judge(self, code: int, folder: Path, stale: Mapping[str, int | None]) -> None:
        if code not in self.exit_codes:
            raise Failed(_process.describe(code))
        found = self._logged([*self.forbid, *self.require], folder)
        if forbidden := [text for text in self.forbid if text in found]:
            raise Failed(f"printed {forbidden[0]!r}")
        if missing := [text for text in self.require if text not in found]:
            raise Failed(f"did not print {missing[0]!r}")
        for name, stamp in stale.items():
            if stamp and stamp == _stamp(folder / name):  # It came with the copied files.
                raise Failed(f"did not write {name}")

    def _logged(self, sought: Iterable[str], folder: Path) -> set[str]:
        """Those of the sought texts that are in the logs."""
        found, wanted = set(), set(sought)
        for name in STDOUT, STDERR, *self.logs:
            if wanted and (folder / name).is_file():
                for line in _text.lines(folder / name):
                    found.update([text for text in wanted if text in line])
        return found

    def _remarks(self, params: Mapping[str, Any]) -> list[str]:
        templates = [template.text for template in self._inputs.templates.values()]
        texts = [*self.command, *templates, *map(str, self.env.values())]
        remarks = _placeholders.misspelt(texts, [*params, *_OWN])
        for name, text in self._inputs.copied_arguments(self.command[1:]).items():
            if unfilled := _placeholders.used([text], params):
                remarks.append(
                    f"{name} has {{{unfilled[0]}}}, but is not filled in. List it under templates."
                )
        used = _placeholders.used(texts, params)  # With none, the program reads params.json.
        unused = [name for name in params if name not in used]
        for braced in (f"{{{name}}}" for name in unused):
            if any(f"${braced}" in text for text in texts):
                remarks.append(f"${braced} was left to the shell. Write {braced} for the value.")
        if used and unused and not remarks:
            remarks.append(f"No placeholder passes on {', '.join(unused)}.")
        return remarks


def _stamp(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None
