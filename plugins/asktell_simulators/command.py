"""Any executable as a simulator."""

import os
import time
import warnings
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell.system import fingerprint, remove_folder
from asktell_simulators import _options, _placeholders, _process, _verdict
from asktell_simulators._execution import Execution
from asktell_simulators._inputs import Inputs, Template, placed
from asktell_simulators._options import as_root, as_tuple, as_words, codes, mapping, texts, words
from asktell_simulators._outputs import Reader, check_column, is_numeric, sources_of
from asktell_simulators._process import CANCEL_LOG, STDERR, STDOUT, Case, Ending, MachineFault
from asktell_simulators._remarks import remark_on_seed, remarks_on
from asktell_simulators._setup import possible_values
from asktell_simulators._trajectories import Failed, end_of
from asktell_simulators._version import version_of

# The placeholders that are no variables.
_OWN = "trial_id", "trial_folder", "root_folder", "trial_seed", "trial_scenario", "trial_times"
_seconds = at.validators.number(at_least=0)


@attrs.frozen(kw_only=True, eq=False)
class Command:
    """Runs a program for each trial, in a fresh folder that holds `params.json`.

    Nothing that the program starts outlives the call, even if the caller is killed.

    Args:
        command: The program and its arguments, with `{name}` filled in. No shell sees them. A
            list of such lists runs each in turn, in the same folder, until one fails.
        timeout: The seconds, for all steps together, after which the trial is ended and fails.
        root: The folder that relative paths start from.
        files: Files and folders to copy, as a list, or as a table from new name to path.
        templates: The same for files in which `{name}` is filled in.
        env: Environment variables to add, with `{name}` filled in.
        workdir: Where the trials' folders are made.
        keep: Whose folders stay: "failed", "all" or "none".
        results: The file with a JSON object or `name = value` lines. By default, standard output.
        outputs: What to read besides all that. For each output a `file`, a `unit`, and one of
            `key`, `regex`, or a rule with a table's column: `last`, `least`, `greatest`, `mean`,
            `sum`, `integral` or `all`, if need be with `from` and `to`, or `value` with `at`.
            A table may need its columns' `widths`, or a regex for lines to `skip`.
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

    command: tuple[Any, ...] = attrs.field(
        converter=_options.as_steps, validator=_options.steps, kw_only=False
    )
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
    _steps: tuple[tuple[str, ...], ...] = attrs.field(init=False, repr=False)
    _named: list[Path] = attrs.field(init=False, repr=False)
    _inputs: Inputs = attrs.field(init=False, repr=False)
    _reader: Reader = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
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
        nested = isinstance(self.command[0], tuple)
        object.__setattr__(self, "_steps", self.command if nested else (self.command,))
        object.__setattr__(self, "_inputs", inputs)
        steps = [("command", argv) for argv in self._steps]
        for option, argv in *steps, ("kill", self.kill), ("cancel", self.cancel):
            if argv and "{" not in argv[0]:
                self._program(argv, {}, self._environment({}), option)
        results = _options.inside(self.results, "results")
        sources = sources_of({name: {} for name in self.expect} | dict(self.outputs), results)
        reader = Reader(sources, results, self.time, self.decimal)
        object.__setattr__(self, "_reader", reader)
        arguments = {os.path.normpath(word) for words in self._steps for word in words[1:]}
        object.__setattr__(self, "_named", inputs.named(arguments - reader.files - set(templates)))

    @property
    def version(self) -> str:
        """A fingerprint of the options that decide an outcome, and of the files that they name."""
        return version_of(self, self._steps, self._inputs, self._reader.files)

    @classmethod
    def _unloaded(cls, **options: Any) -> "Command":
        """One that serves for its version. To make a command runs nothing."""
        return cls(**options)

    def _version_for(self, problem: at.Problem) -> str:
        """Outputs are converted to the problem's units, so a unit that is added may change them."""
        units = sorted({(each.name, each.unit) for each in problem.constraints if each.unit})
        return fingerprint([self.version, units]) if units else self.version

    def check_problem(self, problem: at.Problem) -> None:
        """Raises ValueError if a template's field cannot hold all that its variable may be.

        It warns if `{trial_seed}` and the problem's `noisy` do not go together.
        """
        if remark := remark_on_seed(self._filled_texts(), problem.noisy):
            warnings.warn(remark, stacklevel=3)
        possible = possible_values(problem)
        for name, template in self._inputs.templates.items():
            try:
                _placeholders.check_formats(template.text, possible)
            except ValueError as error:
                raise ValueError(f"In the template {name}, {error}") from None
        reals = {v.name: possible[v.name] for v in problem.variables if isinstance(v, at.Real)}
        texts = "\n".join(template.text for template in self._inputs.templates.values())
        if advice := _placeholders.rounded(texts, reals):
            warnings.warn(
                "A template rounds what the search varies, so different trials give the program "
                f"the same input. Give the variables a step: {'; '.join(advice.values())}.",
                stacklevel=3,
            )

    def __call__(self, trial: at.Trial | Mapping[str, Any]) -> dict[str, Any] | at.Failure:
        """The outputs by name, or a `Failure` whose first line is its cause in short."""
        outcome: dict[str, Any] | at.Failure
        try:
            case = self._prepare(trial)
        except MachineFault as fault:
            outcome = at.Failure(str(fault), retry=True)
        else:
            outcome = self._read(case, ending := self._execute(case), self.keep != "none")
            self._tidy(case, ending, outcome)
        if isinstance(outcome, at.Failure) and outcome.retry:
            time.sleep(self.retry_wait)
        return outcome

    def run(self, trial: at.Trial | Mapping[str, Any]) -> Execution:
        """Runs one trial to see what happens, and keeps its folder."""
        remarks = self._remarks(_options.params_of(trial))
        try:
            case = self._prepare(trial)
        except MachineFault as fault:
            failure = at.Failure(str(fault), retry=True)
            return Execution(list(self._steps[0]), self._inputs.workdir, None, 0.0, failure)
        started, ending = time.monotonic(), self._execute(case)
        outcome = self._read(case, ending, kept=True)
        *earlier, argv = case.steps[: (ending.step or 0) + 1]
        seconds = time.monotonic() - started
        remarks += [
            f"{name} has no declared unit, so it is taken in {unit}, as is any limit on it."
            for name, unit in getattr(outcome, "printed_units", {}).items()
            if name in self._reader.sources
        ]
        return Execution(argv, case.folder, ending.code, seconds, outcome, remarks, earlier)

    # A trial is prepared, executed, read and tidied. A queue stands in for the second of these.

    def _prepare(self, trial: at.Trial | Mapping[str, Any]) -> Case:
        """Makes the trial's folder, or raises MachineFault."""
        params = {k: _placeholders.plain(v) for k, v in _options.params_of(trial).items()}
        self._final_time(params)
        trial_id, workdir, folder = getattr(trial, "id", 0), self._inputs.workdir, None
        if gone := [each for each in self._named if not os.path.isfile(each)]:
            raise MachineFault(f"could not be started\n{gone[0]} is gone. Put it back.")
        try:
            workdir.mkdir(parents=True, exist_ok=True)
            # On Windows, tempfile tries names without end where it may not write.
            (fresh := workdir / f"trial-{trial_id}-{os.urandom(4).hex()}").mkdir(0o700)
            folder = fresh
            units = {k: v for k, v in getattr(trial, "units", {}).items() if k not in params}
            return attrs.evolve(self._case(trial, params, folder), units=units)
        except (OSError, MachineFault, ValueError) as error:
            if folder is not None:
                remove_folder(folder)
            if not isinstance(error, OSError):
                raise
            gone_file = isinstance(error, FileNotFoundError)
            raise MachineFault(
                f"A trial's folder cannot be prepared in {workdir}: {error}\n"
                + ("Put that back." if gone_file else "Make room there, or set another workdir.")
            ) from error

    def _execute(self, case: Case) -> Ending:
        options = {"detach": self.detach, "grace": self.grace, "job": self.job}
        return _process.execute(case, self.timeout, self.exit_codes, **options)

    def _tidy(self, case: Case, ending: Ending, outcome: dict[str, Any] | at.Failure) -> None:
        """Removes the folder unless it is to stay."""
        if self.keep == "none":
            remove_folder(case.folder)
        elif self.keep == "all":
            pass
        elif isinstance(outcome, at.Failure):
            # A withdrawn trial runs again, and may need the room. One that was killed says why.
            if outcome.retry and (ending.code or 0) >= 0:
                remove_folder(case.folder)
        # Outside `optimize` nobody will say whether a NaN was a failure.
        elif not any(is_numeric(each) and np.isnan(each).any() for each in outcome.values()):
            remove_folder(case.folder, unless_failed=case.trial_id)

    def _read(
        self, case: Case, ending: Ending, kept: bool, more_logs: Iterable[str] = ()
    ) -> dict[str, Any] | at.Failure:
        logs = _verdict.Logs(case.folder, (STDOUT, STDERR, *self.logs, *more_logs))
        step = ""
        try:
            _verdict.check_room(case.folder)
            if ending.fault or ending.code not in self.exit_codes:
                if ending.step is not None and len(case.steps) > 1:
                    step = f"step {ending.step + 1} ({Path(self._steps[ending.step][0]).name}) "
                raise ending.fault or _verdict.failed_exit(ending.code or 0, logs)
            _verdict.check_texts(logs, self.require, self.forbid)
            _verdict.check_written(case)
            return self._reader.read(case.folder, self._final_time(case.params), case.units)
        except Failed as failed:
            fault = _verdict.blamed_on_disk(failed, logs)
            retry = isinstance(fault, MachineFault) or ending.code in self.retry_codes
            retry = retry or bool(logs.holding(self.retry))
            lines = [f"{step}{fault}", *self._remarks(case.params)]
            lines += [f"Its folder is {case.folder}"] * (kept and not retry)
            lines += attrs.evolve(logs, names=(*logs.names, CANCEL_LOG)).tails()
            return at.Failure("\n".join(lines), retry=retry)
        except OSError as error:
            cure = "See that its disk works, or set another workdir."
            return at.Failure(f"Its folder cannot be read: {error}\n{cure}", retry=True)

    def _case(self, trial: Any, params: dict[str, Any], folder: Path) -> Case:
        seed, scenario = getattr(trial, "seed", None), getattr(trial, "scenario", None)
        # Without noisy=True, a program that wants a seed gets the same one every time.
        own = (
            getattr(trial, "id", 0),
            folder,
            self.root,
            1 if seed is None else seed,
            scenario or "",
            [] if (times := getattr(trial, "times", None)) is None else times.tolist(),
        )
        values = dict(zip(_OWN, own, strict=True)) | params
        self._inputs.write(folder, params, values)
        env = self._environment(values)

        def filled(words: tuple[str, ...], values: Mapping[str, Any], option: str) -> list[str]:
            if not words:
                return []
            # Files are looked for before the values go in, so that a choice is never taken for one.
            supplied = self._inputs.supply(words[1:], folder, self._reader.files)
            try:
                program = self._program(words, values, env, option)
            except ValueError as error:
                raise MachineFault(f"could not be started\n{error}") from None
            return [*program, *_placeholders.fill_arguments(supplied, values)]

        # The process tree fills those two in.
        early = {name: value for name, value in values.items() if name not in ("pid", "job")}
        return Case(
            trial_id=own[0],
            params=params,
            folder=folder,
            steps=[filled(words, values, "command") for words in self._steps],
            env=env,
            kill=filled(self.kill, early, "kill"),
            cancel=filled(self.cancel, early, "cancel"),
            stamps={name: _verdict.stamp(folder / name) for name in self._reader.files},
        )

    def _program(
        self, words: tuple[str, ...], values: Mapping[str, Any], env: dict[str, str], option: str
    ) -> list[str]:
        word = _placeholders.fill(words[0], values)
        local = word.startswith(("./", f".{os.sep}")) and not os.path.exists(self.root / word)
        try:
            return self._inputs.program(word, _process.environment(env), option)
        except ValueError:
            if local and words in self._steps[1:]:  # An earlier step is to build it.
                return [word]
            raise

    def _environment(self, values: Mapping[str, Any]) -> dict[str, str]:
        return {name: _placeholders.fill(str(text), values) for name, text in self.env.items()}

    def _final_time(self, params: Mapping[str, Any]) -> float | None:
        return None if self.final_time is None else end_of(self.final_time, params)

    def _filled_texts(self) -> list[str]:
        templates = [template.text for template in self._inputs.templates.values()]
        return [*chain(*self._steps), *templates, *map(str, self.env.values())]

    def _remarks(self, params: Mapping[str, Any]) -> list[str]:
        arguments = [word for words in self._steps for word in words[1:]]
        copied = self._inputs.copied_arguments(arguments)
        return remarks_on(self._filled_texts(), copied, params, _OWN)
