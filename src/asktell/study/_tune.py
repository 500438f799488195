"""`asktell tune`. Like the other commands, it imports what it needs only to run."""

import sys
from pathlib import Path
from typing import Any

import click

from asktell._text import read_options
from asktell.study._bench import problems_option
from asktell.study._program import Exit
from asktell.study._terminal import note, say


@click.command()
@problems_option
@click.option(
    "-a", "--algorithm", help="What to begin from: a name, a recipe, or file.py:name.  [auto]"
)
@click.option(
    "--compose/--options-only",
    default=None,
    help="Whether parts are chosen too.  [unless an algorithm is given]",
)
@click.option("--budget", type=int, help="Evaluations a run.  [the problem's own]")
@click.option("--runs", default=600, help="Solver runs in all.  [600]")
@click.option("--seed", default=0, help="Makes the tuning repeatable.  [0]")
@click.option("--gap", type=float, help="The relative gap that solves.  [the problem's own]")
@click.option("--workers", default=1, help="Evaluations that a solver may have at once.  [1]")
@click.option(
    "--rough", default="", metavar="OPTION=VALUE,...", help="As in shift=true,noise=1e-6."
)
@click.option("-j", "--jobs", type=int, help="Processes that share the runs.  [one a core]")
@click.option(
    "-o",
    "--out",
    default="tuned.json",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The recipe to write. The runs are kept beside it, to go on from.  [tuned.json]",
)
def tune(problems: tuple[str, ...], rough: str, out: Path, **options: Any) -> None:
    """Design an algorithm for a family of problems, and write its recipe.

    \b
    asktell tune -p family.py:instance --budget 2000 -o tuned.json

    A study then takes it with algorithm = "tuned.json".
    """
    from asktell import comparison

    if out.suffix.lower() != ".json":
        raise ValueError(f"The recipe is JSON, so end its name in .json, and not as {out.name}.")
    try:
        tuning = comparison.tune(
            problems,
            rough=read_options(rough),
            store=out.with_suffix(".runs.jsonl"),
            **options,
        )
    except KeyboardInterrupt:
        note("Interrupted. Repeat the command to go on.")
        sys.exit(Exit.INTERRUPTED)
    say(tuning, f"\nWrote the recipe of {tuning.algorithm.name} to {tuning.write(out)}.")
