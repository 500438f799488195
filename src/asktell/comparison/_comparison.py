"""The runs of a comparison, and what follows from them."""

import io
import itertools
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from asktell._text import nearest
from asktell.comparison import _plots, _statistics
from asktell.comparison._hypervolume import against_all
from asktell.comparison._ranks_plot import critical_difference
from asktell.comparison._record import Record
from asktell.comparison._statistics import COSTS
from asktell.comparison._table import Table
from asktell.system import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIGNIFICANT = 0.05


class Comparison:
    """Tables, tests and plots. Build one from some of another's `runs` to look at a part.

    The tests order the runs on a problem `by` 'evaluations' or 'rounds' to the target, and then
    the unsolved ones by their objective; or `by` 'objective' alone. Runs without a feasible point
    come last, by their violation. With several objectives, a run's objective is its share of the
    hypervolume.

    Attributes:
        runs: A `Record` for each run.
        algorithms, problems: The labels, in the order given.
    """

    def __init__(self, runs: Iterable[Record]) -> None:
        self.runs = tuple(against_all(runs))
        self.algorithms = list(dict.fromkeys(run.algorithm for run in self.runs))
        self.problems = list(dict.fromkeys(run.problem for run in self.runs))
        self._grid: _plots.Grid = {p: {a: [] for a in self.algorithms} for p in self.problems}
        for run in self.runs:
            self._grid[run.problem][run.algorithm].append(run)
        if not self.runs or not all(all(row.values()) for row in self._grid.values()):
            raise ValueError("A comparison needs a run of each algorithm on each problem.")

    def summary(self) -> Table:
        """A row for each problem and algorithm: successes, expected costs and objectives."""
        return Table(
            {
                "problem": problem,
                "algorithm": algorithm,
                **_successes(runs),
                **{name: _statistics.expected(runs, cost) for name, cost in COSTS.items()},
                **_statistics.spread(runs),
            }
            for problem, row in self._grid.items()
            for algorithm, runs in row.items()
        )

    def totals(self) -> Table:
        """A row for each algorithm, with geometric means over the problems that have a target.

        A problem that was never solved counts as ten times its budget.
        """
        rows = []
        for algorithm in self.algorithms:
            groups = [row[algorithm] for row in self._grid.values()]
            rows.append(
                {
                    "algorithm": algorithm,
                    "problems": len(groups),
                    "problems_solved": sum(any(run.solved for run in runs) for runs in groups),
                    **_successes([run for runs in groups for run in runs]),
                    **{name: _statistics.geometric_mean(groups, c) for name, c in COSTS.items()},
                    "errors": sum(bool(run.error) for runs in groups for run in runs),
                }
            )
        return Table(rows)

    def parts(self) -> Table:
        """A row for each part of each algorithm on each problem: what it spent and gained.

        `share` is of the evaluations, `improvements` the new bests in a run, and `found_best` the
        share of runs whose best point is its own. `first` and `last` are the medians of the
        evaluations at which it began and ended.
        """
        return Table(
            {"problem": problem, "algorithm": algorithm, **part}
            for problem, row in self._grid.items()
            for algorithm, runs in row.items()
            for part in _statistics.parts(runs)
        )

    def rank_sums(self, by: str = "evaluations") -> Table:
        """Wilcoxon's rank-sum test on each problem, for each pair of algorithms.

        `wins` is the chance that a run of `algorithm` beats a run of `against`.
        """
        rows = []
        for problem, row in self._grid.items():
            ranks = dict(zip(row, _statistics.standings(list(row.values()), by), strict=True))
            for one, other in itertools.combinations(row, 2):
                wins, p = _statistics.rank_sum(ranks[one], ranks[other])
                rows.append(
                    {"problem": problem, "algorithm": one, "against": other, "wins": wins, "p": p}
                )
        return Table(rows)

    def wilcoxon(self, by: str = "evaluations") -> Table:
        """Wilcoxon's signed-rank test across the problems, for each pair of algorithms.

        It tests the `wins` of `rank_sums` against a half, so no problem's scale matters. `better`
        and `worse` count the problems on which that test has p < 0.05.
        """
        tests: dict[tuple[str, str], list[dict[str, Any]]] = {}
        for test in self.rank_sums(by):
            tests.setdefault((test["algorithm"], test["against"]), []).append(test)
        rows: list[dict[str, Any]] = [
            {
                "algorithm": one,
                "against": other,
                "better": sum(t["p"] < _SIGNIFICANT and t["wins"] > 0.5 for t in pair),
                "undecided": sum(t["p"] >= _SIGNIFICANT for t in pair),
                "worse": sum(t["p"] < _SIGNIFICANT and t["wins"] < 0.5 for t in pair),
                "wins": float(np.mean([t["wins"] for t in pair])),
                "p": _statistics.signed_rank([t["wins"] - 0.5 for t in pair]),
            }
            for (one, other), pair in tests.items()
        ]
        corrected = _statistics.holm([row["p"] for row in rows])
        return Table(row | {"p_holm": p} for row, p in zip(rows, corrected, strict=True))

    def friedman(self, by: str = "evaluations") -> Table:
        """Each algorithm's mean rank over the problems, best first, with Friedman's p for all.

        On a problem, algorithms rank by the mean rank of their runs. The test needs three
        algorithms and two problems.
        """
        scores = [
            [ranks.mean() for ranks in _statistics.standings(list(row.values()), by)]
            for row in self._grid.values()
        ]
        ranks, p = _statistics.friedman(np.array(scores))
        return Table(
            {"algorithm": self.algorithms[index], "mean_rank": float(ranks[index]), "p": p}
            for index in np.argsort(ranks, kind="stable")
        )

    def plot_convergence(self, problems: str | Iterable[str] | None = None) -> "Figure":
        """A panel for each problem: the median and quartiles of the best feasible objective.

        Where the optimum is known it shows the gap to that, with the target as a grey line.
        """
        chosen = [problems] if isinstance(problems, str) else list(problems or self.problems)
        if unknown := [problem for problem in chosen if problem not in self._grid]:
            raise ValueError(f"No runs on {unknown[0]!r}. {nearest(unknown[0], self.problems)}")
        return _plots.convergence({problem: self._grid[problem] for problem in chosen})

    def plot_data_profile(self) -> "Figure":
        """The share of runs solved within so many evaluations for each variable plus one."""
        return _plots.data_profile(self._with_targets())

    def plot_performance_profile(self) -> "Figure":
        """Dolan and Moré's: the share of problems whose ERT is within a factor of the best."""
        return _plots.performance_profile(self._with_targets())

    def plot_critical_difference(self, by: str = "evaluations") -> "Figure":
        """Friedman's mean ranks. A bar joins those that Nemenyi's test cannot tell apart at 5 %."""
        if min(counts := (len(self.algorithms), len(self.problems))) < 2:
            raise ValueError("Ranks need two algorithms and two problems at the least. Add some.")
        ranks = {row["algorithm"]: row["mean_rank"] for row in self.friedman(by)}
        return critical_difference(ranks, _statistics.critical_difference(*counts, _SIGNIFICANT))

    def to_latex(self, by: str = "evaluations") -> str:
        """Every table with its caption, for a document that uses the package booktabs."""
        return "\n".join(
            f"\\begin{{table}}\n\\centering\n\\caption{{{title}}}\n\\label{{tab:{name}}}\n"
            f"{table.to_latex()}\n\\end{{table}}\n"
            for name, (title, table) in self._tables(by).items()
        )

    def to_markdown(self, by: str = "evaluations") -> str:
        """A report with every table."""
        tables = self._tables(by)
        return "\n".join(
            f"## {title}\n\n{table.to_markdown()}\n" for title, table in tables.values()
        )

    def write(
        self, folder: str | os.PathLike[str], *, by: str = "evaluations", plots: bool = True
    ) -> None:
        """Writes `report.md`, `tables.tex`, each table and `runs.csv`, and then the plots."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        scalars = attrs.filters.exclude("x", "trace", "parts", "front")
        texts = {f"{name}.csv": table.to_csv() for name, (_, table) in self._tables(by).items()}
        texts["runs.csv"] = Table(attrs.asdict(run, filter=scalars) for run in self.runs).to_csv()
        texts |= {"report.md": self.to_markdown(by), "tables.tex": self.to_latex(by)}
        for name, text in texts.items():
            write_whole(folder / name, text)
        if plots:
            try:
                self._write_plots(folder, by)
            except ImportError as error:
                warnings.warn(f"Only the tables are written. {error}", stacklevel=2)

    def __repr__(self) -> str:
        text = f"{self.summary()}\n\n{self.totals()}"
        if any(row["solved"] == 0 for row in self.summary()):
            text += "\nIn these totals, a problem that was never solved costs ten times its budget."
        if any(run.front is not None for run in self.runs):
            text += "\nFor a front, best to worst are shares of the hypervolume."
        return text

    def _write_plots(self, folder: Path, by: str) -> None:
        plots = {"convergence": self.plot_convergence()}
        if any(run.target is not None for run in self.runs):
            plots["data-profile"] = self.plot_data_profile()
            plots["performance-profile"] = self.plot_performance_profile()
        if len(self.algorithms) > 2 and len(self.problems) > 1:  # As Friedman's test needs.
            plots["critical-difference"] = self.plot_critical_difference(by)
        for name, figure in plots.items():
            figure.savefig(image := io.BytesIO(), format="png")
            write_whole(folder / f"{name}.png", image.getvalue())

    def _tables(self, by: str) -> dict[str, tuple[str, Table]]:
        tables = {"totals": ("Totals", self.totals()), "summary": ("By problem", self.summary())}
        if len(self.algorithms) > 1:
            tables |= {
                "friedman": (f"Friedman's test, by {by}", self.friedman(by)),
                "wilcoxon": (f"Wilcoxon's signed-rank test, by {by}", self.wilcoxon(by)),
                "rank-sums": (f"Wilcoxon's rank-sum test, by {by}", self.rank_sums(by)),
            }
        return tables | ({"parts": ("By part", parts)} if (parts := self.parts()) else {})

    def _with_targets(self) -> _plots.Grid:
        first = self.algorithms[0]
        grid = {name: row for name, row in self._grid.items() if row[first][0].target is not None}
        if not grid:
            raise ValueError("A profile needs a problem with a known optimum. Give it a `best`.")
        return grid


def _successes(runs: list[Record]) -> dict[str, Any]:
    solved = [run.solved for run in runs if run.target is not None]
    return {
        "runs": len(runs),
        "solved": sum(solved) if solved else None,
        "success": sum(solved) / len(solved) if solved else None,
    }
