"""The command line. Each command imports what it needs, so that all of them start quickly."""

import shlex
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asktell import __version__
from asktell._text import plural, table
from asktell.study._bench import bench
from asktell.study._program import Exit, Program
from asktell.study._terminal import note, say
from asktell.study._tune import tune

if TYPE_CHECKING:
    from asktell.study._study import Study

_PATH = click.Path(path_type=Path, readable=False)
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_study = click.argument("study", type=_PATH)
_json = click.option("--json", "as_data", is_flag=True, help="Prints JSON, for a script.")


def _tables(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.option("--sheet", metavar="NAME", help="The sheet, if several in a workbook fit."),
        click.option(
            "--decimal",
            type=click.Choice(list(_MARKS)),
            metavar="point|comma",
            help="The decimal mark, if numbers such as 1,234 leave doubt.",
        ),
        click.argument("tables", nargs=-1, required=True, type=_PATH),
    )
    for option in options:
        command = option(command)
    return command


def _read(path: Path) -> "Study":
    from asktell.study._study import read_study

    return read_study(path)


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="asktell", message="%(prog)s %(version)s")
def main() -> None:
    """Optimize a simulator that is described in a study file.

    \b
    To see how, try:
      asktell init
      asktell run study.toml
      asktell report study.toml

    \b
    Exit codes:
      1    the simulator or the algorithm failed
      2    a mistake in the command, the study file or a table
      3    the store or another file cannot be used
      130  interrupted
    """


@main.command()
@click.argument("folder", type=_PATH, default=".")
def init(folder: Path) -> None:
    """Write a small study and simulator that run as they are.

    They go to FOLDER, by default this one. No file is overwritten.
    """
    from asktell.study._example import write_example

    study, simulator = write_example(folder)
    steps = [f"  asktell {step} {shlex.quote(str(study))}" for step in ("check", "run", "report")]
    say(f"Wrote {study} and {simulator}. Next:", *steps)


@main.command()
@_study
def check(study: Path) -> None:
    """Validate a study file, and try one simulation.

    It shows the command, the folder and the outputs as read. The design is x0, or else the middle
    of the bounds. It is tried in each scenario. Nothing is stored.
    """
    from asktell.study import _running

    if not _running.check(_read(study)):
        note("The simulation failed. Mend the cause above, or set x0 to try another design.")
        sys.exit(Exit.FAILED)


@main.command()
@_study
def run(study: Path) -> None:
    """Run a study to the end of its budget, or resume it.

    Each result is stored as it comes, so Ctrl-C or a crash loses none. After an edit of the
    budget, the algorithm, bounds or limits, it goes on from all that is stored.
    """
    from asktell.study import _running, _status

    result = _running.run(_read(study))
    say("", *_status.status_lines(result))
    if (reason := result.reason or "").startswith("interrupted"):
        note("Repeat the command to go on.")
        sys.exit(Exit.INTERRUPTED)
    stopped = reason.startswith(("gave up", "the workers broke down"))
    if stopped and "\n" in reason:  # The status has only its first line.
        note(textwrap.indent(reason.partition("\n")[2], "  "))
    if result.params is None or stopped:
        resume = " Once the cause is mended, repeat the command to go on." * stopped
        note(f"`asktell check` shows one simulation in full.{resume}")
        sys.exit(Exit.FAILED)


@main.command()
@_study
@click.argument("ids", nargs=-1, type=click.IntRange(0))
@click.option("--cause", metavar="TEXT", help="Only failures whose cause has this text.")
def retry(study: Path, ids: tuple[int, ...], cause: str | None) -> None:
    """Take failures back, so that they cost nothing and run again.

    IDS are those of the trials, by default all that failed. `asktell status` lists the causes, and
    `asktell export` the ids.
    """
    from asktell.study import _retry

    say(_retry.retry(_read(study), ids, cause))


@main.command()
@_study
@click.option(
    "-n", "count", type=click.IntRange(1), metavar="COUNT", help="The most trials.  [workers]"
)
@click.option("--pending", is_flag=True, help="Prints those that are still out, and no new ones.")
@_json
def ask(study: Path, count: int | None, pending: bool, as_data: bool) -> None:
    """Print trials to simulate yourself, as CSV.

    A second call gives new trials, or says that the search waits for results.
    """
    from asktell.study import _evaluations, _exchange, _export, _store

    read = _read(study)
    batch = _store.state_of(read).pending[:count] if pending else _exchange.ask(read, count)
    trials = _store.as_rows(batch, read.problem)
    if as_data:
        _say_json(trials)
    else:
        header = _evaluations.Columns(read.problem).asked
        click.echo(_export.trials_as_csv(header, trials).encode(), nl=False)


@main.command()
@_study
@_tables
def tell(study: Path, tables: tuple[Path, ...], decimal: str | None, sheet: str | None) -> None:
    """Store the results of trials, from CSV, TSV, xlsx or JSON.

    TABLES have a column `id`, and one for each output; - is standard input. A row with no outputs,
    or with text in a column `failure`, is a failure. If any row is bad, nothing is stored. Calls
    from many jobs wait their turn, and a row told twice is harmless.
    """
    from asktell.study import _evaluations, _exchange

    say(_exchange.tell(_read(study), tables, _evaluations.Format(_MARKS.get(decimal or ""), sheet)))


@main.command("import")
@_study
@_tables
@click.option(
    "--keep-outside",
    is_flag=True,
    help="Also stores rows beyond the bounds. They count once the bounds take them in.",
)
def import_(
    study: Path,
    tables: tuple[Path, ...],
    decimal: str | None,
    sheet: str | None,
    keep_outside: bool,
) -> None:
    """Add earlier evaluations, from CSV, TSV, xlsx or JSON.

    TABLES have a column for each variable and each output; - is standard input. They may have
    `scenario` and `seed` too. The rows count for the best, start the search and cost no budget. If
    any row is bad, nothing is stored.
    """
    from asktell.study import _evaluations, _exchange

    form = _evaluations.Format(_MARKS.get(decimal or ""), sheet)
    say(_exchange.add(_read(study), tables, form, keep_outside))


@main.command()
@_study
@_json
def status(study: Path, as_data: bool) -> None:
    """Show the best design, its margins, failures and pending trials.

    It works during a run, and judges by the study file as it now stands. STUDY may be a store.
    """
    from asktell.study import _status, _store

    state = _store.look_at(study)
    if as_data:
        _say_json(_status.status_data(state))
    else:
        say(*_status.status_lines(state))


@main.command()
@_study
@click.argument("out", type=_PATH, default="-")
@click.option("--front", is_flag=True, help="Only the feasible designs that no other beats.")
def export(study: Path, out: Path, front: bool) -> None:
    """Write the history as .csv, .tsv, .xlsx, .jsonl or .json.

    The name OUT gives the format. Without it, CSV is printed. STUDY may be a store.
    """
    from asktell.study import _export, _status, _store
    from asktell.system import write_whole

    encode = _export.encoder_for(out)
    result = _store.look_at(study)
    data = encode(_export.history_of(result, front))
    if str(out) == "-":
        click.echo(data, nl=False)
    else:
        write_whole(out, data)
        count = len(result.front if front else result.history)
        say(f"Wrote {plural(count, 'evaluation')} to {out}.")
    for line in _status.superseded_lines(result):
        note(f"{line}. They have true in the column 'superseded'.")


@main.command()
@_study
@click.option("-o", "--out", type=_PATH, help="The file to write.  [study.html for study.toml]")
def report(study: Path, out: Path | None) -> None:
    """Write a report as one HTML file, which works offline.

    It works during a run, and judges by the study file as it now stands. STUDY may be a store.
    """
    from asktell.study._store import look_at

    result = look_at(study)
    result.report(out := out or study.with_suffix(".html"))
    say(f"Wrote {out}. Open it in a browser.")


@main.command("list")
@click.argument("kind", required=False)
@_json
def list_(kind: str | None, as_data: bool) -> None:
    """List what is registered, and by which package.

    KIND is algorithm, operator, selector, constraint_handler, archive, termination, simulator,
    executor, report_section, problem or suite.
    """
    from asktell.study._listing import entries

    found = entries(kind)
    if as_data:
        _say_json(found)
    else:
        say(*table([[*each.values()] for each in found], "", len(found)))


@main.command()
@click.argument("name")
@click.option("--recipe", is_flag=True, help="Prints an algorithm's recipe as JSON, to edit.")
@_json
def describe(name: str, recipe: bool, as_data: bool) -> None:
    """Show a part's options, or an algorithm's recipe."""
    import asktell
    from asktell.study._describing import description

    if recipe:
        _say_json(asktell.algorithm(name).recipe())
    elif as_data:
        _say_json(asktell.describe(name))
    else:
        say(description(name))


main.add_command(bench)
main.add_command(tune)


def _say_json(data: Any) -> None:
    from asktell.study._export import as_json

    say(as_json(data))
