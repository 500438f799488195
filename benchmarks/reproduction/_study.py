"""What the scripts share: the command line, the seeds, the stores and the output."""

import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import attrs
import click
from matplotlib.figure import Figure

from asktell.comparison import Comparison, Record, compare

FIRST_SEED = 1000  # What the papers leave open was chosen on seeds below this.
MINLPS = ["p1", "p2r", "p3", "p4r", "p5", "p6", "p7"]
_HERE = Path(__file__).resolve().parent
_DOCS = _HERE.parents[1] / "docs" / "reproduction"

Runs = dict[tuple[str, str], list[Record]]  # By algorithm and problem.


@attrs.frozen
class Study:
    """One experiment's view of the command line."""

    paper: str
    experiment: str
    runs: int | None
    budget: int | None
    jobs: int | None
    out: Path
    publish: bool

    def seeds(self, runs: int) -> range:
        return range(FIRST_SEED, FIRST_SEED + (self.runs or runs))

    def compare(
        self, algorithms: Any, problems: Any, *, runs: int, budget: int, **options: Any
    ) -> Runs:
        """Like `compare`, unless the command line overrides `runs` or `budget`."""
        comparison = compare(
            algorithms,
            problems,
            seeds=self.seeds(runs),
            budget=self.budget or budget,
            store=self.out / f"{self.paper}-{self.experiment}.jsonl",
            jobs=self.jobs,
            **options,
        )
        grouped: Runs = {}
        for run in comparison.runs:
            if run.error:
                raise click.ClickException(f"{run.algorithm} on {run.problem}: {run.error}")
            grouped.setdefault((run.algorithm, run.problem), []).append(run)
        return grouped

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Prints it and saves it. In the paper's page it stands between two comments."""
        lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
        text = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
        click.echo(f"{name}\n\n{text}")
        (self.out / f"{self.paper}-{name}.md").write_text(text, encoding="utf-8")
        if self.publish:
            page = _DOCS / f"{self.paper}.md"
            before, mark, rest = page.read_text("utf-8").partition(f"<!-- table {name} -->\n")
            _, end, after = rest.partition("<!-- end -->")
            if not end:
                raise click.ClickException(f"{page} has no place for the table {name}. Add one.")
            page.write_text(f"{before}{mark}\n{text}\n{end}{after}", encoding="utf-8")

    def picture(self, name: str, figure: Figure) -> None:
        path = (_DOCS if self.publish else self.out) / f"{self.paper}-{name}.png"
        figure.savefig(path, dpi=80)
        click.echo(f"Drew {path}\n")


def main(*experiments: Callable[[Study], None]) -> None:
    """Runs the experiments that the command line names, or all."""
    named = {each.__name__.replace("_", "-"): each for each in experiments}
    paper = Path(sys.argv[0]).stem.replace("_", "-")
    listing = "\n".join(f"  {name}: {each.__doc__}" for name, each in named.items())
    count = click.IntRange(min=1)

    @click.command(help=f"Runs the named experiments, or all of them.\n\n\b\n{listing}")
    @click.argument("names", nargs=-1, type=click.Choice(list(named)), metavar="[EXPERIMENT]...")
    @click.option("--runs", type=count, help="Runs a problem. By default as in the docs.")
    @click.option("--budget", type=count, help="Evaluations a run. By default as in the docs.")
    @click.option("--jobs", type=count, help="Processes. By default one a core.")
    @click.option(
        "--out",
        type=click.Path(file_okay=False, path_type=Path),
        default=_HERE / "out",
        help="The folder for tables, pictures and finished runs, which are not made again.",
    )
    @click.option("--publish", is_flag=True, help="Put the tables and pictures into the docs.")
    def command(names: tuple[str, ...], **options: Any) -> None:
        options["out"].mkdir(parents=True, exist_ok=True)
        for name in names or named:
            named[name](Study(paper, name, **options))

    command()


def panels(count: int, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(max(6, 3 * count), 3.2), layout="constrained")
    return figure, figure.subplots(1, count, squeeze=False, **shared)[0]


def convergence(runs: Runs) -> Figure:
    return Comparison(run for group in runs.values() for run in group).plot_convergence()


def solved(runs: list[Record]) -> int:
    return sum(run.solved for run in runs)


def cost(runs: list[Record]) -> str:
    """The mean evaluations, and in brackets the mean proposals."""
    if not runs:
        return "-"
    evaluations, proposals = fmean(r.evaluations for r in runs), fmean(r.proposals for r in runs)
    return f"{evaluations:,.0f} ({proposals:,.0f})"


def objectives(runs: list[Record]) -> list[float]:
    """Those of the runs that found a feasible point, best first."""
    found = [run.objective for run in runs if run.objective is not None]
    return sorted(found, reverse=runs[0].maximize)


def best_and_mean(runs: list[Record], digits: int = 7) -> str:
    if not (found := objectives(runs)):
        return "none feasible"
    if len(runs) == 1:
        return f"{found[0]:.{digits}g}"
    note = "" if len(found) == len(runs) else f" ({len(found)} feasible)"
    return f"{found[0]:.{digits}g} / {fmean(found):.{digits}g}{note}"
