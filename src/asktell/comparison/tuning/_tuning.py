"""What a tuning has found."""

import json
import math
import os
from pathlib import Path
from typing import Any

import attrs

from asktell import Algorithm, options
from asktell._text import plural
from asktell.comparison._comparison import Comparison
from asktell.comparison._table import Table
from asktell.system import write_whole


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Tuning:
    """The answer of `tune`.

    Attributes:
        algorithm: The one to use: `winner` if that is `better`, and else the one it began from.
        better: Whether the winner was ahead in nine of ten resamplings of the check.
        winner, baseline: What won the races, and what it began from.
        ratio: The winner's ERT over the baseline's in the check, or None with no target.
        check: The runs of both on instances and seeds that the races had not seen.
        worth: For each part of a better winner, how it does without that: `factor` on the ERT, and
            the share of runs in which the part `wins`. It rests on few `runs`, so it is rough.
        runs: How many solver runs were made.
    """

    better: bool
    winner: Algorithm
    baseline: Algorithm
    ratio: float | None
    check: Comparison
    worth: Table
    runs: int

    @property
    def algorithm(self) -> Algorithm:
        return self.winner if self.better else self.baseline

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Writes the recipe as JSON, for a study to name, with the verdict among its `notes`.

        Options that have their defaults are left out.
        """
        file = Path(path)
        if file.suffix.lower() != ".json":
            raise ValueError(
                f"The recipe is JSON, so end its name in .json, and not as {file.name}."
            )
        notes = [self._verdict(), *repr(self.worth).splitlines()]
        recipe = _short(self.algorithm.recipe()) | {"notes": notes}
        lines = (f"  {json.dumps(key)}: {_text(value)}" for key, value in recipe.items())
        file.parent.mkdir(parents=True, exist_ok=True)
        write_whole(file, "{\n" + ",\n".join(lines) + "\n}\n")
        return file

    def __repr__(self) -> str:
        paragraphs = [self._verdict(), repr(self.check.totals())]
        if self.better:
            paragraphs.append(repr(self.algorithm))
        if self.worth:
            paragraphs.append(f"What each part is worth, by leaving it out:\n{self.worth}")
        return "\n\n".join(paragraphs)

    def _verdict(self) -> str:
        name, after = self.baseline.name, f"in {plural(self.runs, 'run')}"
        if self.winner == self.baseline:
            return f"Found nothing better than {name} {after}: it won the races itself."
        fresh = f"On {plural(len(self.check.runs) // 2, 'unseen instance')}"
        known = self.ratio is not None and math.isfinite(self.ratio)
        needs = f" needs {self.ratio:.2g} times its evaluations" if known else ""
        if self.better:
            return (
                f"Found a better algorithm than {name} {after}. {fresh} it{needs or ' ends lower'}."
            )
        doubt = f"{needs}, and" if needs else ""
        return (
            f"Found nothing better than {name} {after}. {fresh} the best candidate{doubt} is not "
            f"clearly ahead. Keep {name}, or allow more runs."
        )


def _short(data: Any) -> Any:
    if isinstance(data, list):
        return [_short(each) for each in data]
    if not isinstance(data, dict):
        return data
    if data.keys() <= {"part", "options"} and "part" in data:
        declared = options(data["part"], "part")
        given = data.get("options", {}).items()
        kept = {n: _short(v) for n, v in given if v != declared[n]["default"]}
        return {"part": data["part"], **({"options": kept} if kept else {})}
    return {key: _short(value) for key, value in data.items()}


def _text(value: Any) -> str:
    """A line for each item of a list."""
    if isinstance(value, list) and len(value) > 1:
        return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
    return json.dumps(value)
