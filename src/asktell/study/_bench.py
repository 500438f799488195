"""`asktell bench`. Like the other commands, it imports what it needs only to run."""

import re
import sys
from pathlib import Path
from typing import Any

import click

from asktell.study._program import Exit
from asktell.study._terminal import note, say

_NAMED = re.compile(r"(?!.*\.(json|toml|py(:\w+)?)$).*|.*=.*")  # What is no file.


def _seeds(_context: object, _parameter: object, text: str) -> int | range:
    if text.isdecimal():
        return int(text)
    if ends := re.fullmatch(r"(\d+)-(\d+)", text):
        return range(int(ends[1]), int(ends[2]) + 1)
    raise click.BadParameter(f"Give a count such as 25, or a range such as 100-124, not {text!r}.")


def _list_names(context: click.Context, _parameter: object, wanted: bool) -> None:
    if not wanted:
        return
    from asktell import create, registered

    suites = {name: create("suite", name) for name in registered("suite")}
    in_suites = {name for names in suites.values() for name in names}
    others = [name for name in registered("problem") if name not in in_suites]
    formatter = context.make_formatter()
    formatter.write_dl(
        [
            ("algorithms", " ".join(registered("algorithm"))),
            *((f"suite {name}", " ".join(names)) for name, names in suites.items()),
            ("other problems", " ".join(others)),
        ]
    )
    click.echo(formatter.getvalue(), nl=False)
    context.exit()


problems_option = click.option(
    "-p",
    "--problem",
    "problems",
    multiple=True,
    required=True,
    help="A problem or suite, name:option=value,..., or file.py:name. Repeatable.",
)


@click.command()
@click.option(
    "-a",
    "--algorithm",
    "algorithms",
    multiple=True,
    required=True,
    help="A name, name:option=value,..., a JSON or TOML recipe, or file.py:name. Repeatable.",
)
@problems_option
@click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="OPTION=A,B,...",
    help="Tries each value on each algorithm that is given by name. Repeatable.",
)
@click.option(
    "--seeds", default="10", callback=_seeds, help="A count, or a range such as 100-124.  [10]"
)
@click.option("--budget", type=int, help="Evaluations a run.  [the problem's own]")
@click.option("--gap", type=float, help="The relative gap that solves.  [the problem's own]")
@click.option("--full-budget", is_flag=True, help="Goes on past the target; tests by objective.")
@click.option("--workers", default=1, help="Evaluations at once, counted in rounds.  [1]")
@click.option(
    "--rough", default="", metavar="OPTION=VALUE,...", help="As in noise=1e-6,failures=0.05."
)
@click.option("-j", "--jobs", type=int, help="Processes that share the runs.  [one a core]")
@click.option(
    "-o",
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for the runs, tables and plots. Name it again to go on or to add runs.",
)
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_names,
    help="Lists the algorithms, suites and problems.",
)
def bench(
    algorithms: tuple[str, ...],
    sweeps: tuple[str, ...],
    full_budget: bool,
    rough: str,
    out: Path | None,
    **options: Any,
) -> None:
    """Compare algorithms over problems and seeds.

    \b
    asktell bench -a auto -a de -a hybrid.toml -p minlp -p g06 -o results

    The exit status is 1 if any run ended in an error.
    """
    from asktell._text import read_options
    from asktell.comparison import compare

    try:
        comparison = compare(
            _swept(algorithms, sweeps),
            stop_at_target=not full_budget,
            rough=read_options(rough),
            store=out and out / "runs.jsonl",
            **options,
        )
    except KeyboardInterrupt:
        cure = "Repeat the command to go on." if out else "With --out, it could have gone on."
        note(f"Interrupted. {cure}")
        sys.exit(Exit.INTERRUPTED)
    say(comparison)
    by = "objective" if full_budget else "evaluations"
    if len(comparison.algorithms) > 1:
        several = len(comparison.problems) > 1
        test = comparison.wilcoxon(by) if several else comparison.rank_sums(by)
        say(f"\nWilcoxon's test, by {by}", test)
    if out is not None:
        comparison.write(out, by=by)
        say(f"\nThe report is {out / 'report.md'}")
    if any(run.error for run in comparison.runs):
        sys.exit(Exit.FAILED)


def _swept(algorithms: tuple[str, ...], sweeps: tuple[str, ...]) -> list[Any]:
    from asktell._text import read_options
    from asktell.comparison import sweep

    values: dict[str, list[Any]] = {}
    for text in sweeps:
        option, _, listed = text.partition("=")
        if not listed:
            raise ValueError(f"Write a sweep as in population=10,20,40, not as {text!r}.")
        tried = (read_options(f"value={each}")["value"] for each in listed.split(","))
        values.setdefault(option, []).extend(tried)
    named = [each for each in algorithms if values and _NAMED.fullmatch(each)]
    if values and not named:
        raise ValueError("A sweep sets the options of a registered algorithm. Name one with -a.")
    return [sweep(each, **values) if each in named else each for each in algorithms]
