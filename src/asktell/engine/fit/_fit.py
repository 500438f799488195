"""A fit's parameters with their errors, as users read them."""

from typing import Any

import attrs

from asktell._text import plural, show, table
from asktell._types import Array


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Fit:
    """What the data determine, by the linear approximation at the best point.

    It covers the reals. Integers and choices are held at their best values.

    Attributes:
        errors: The standard error of each, by name, and an array for a profile. It is infinite for
            one that is `unidentifiable`, and NaN for one that is `at_bound` or `unmeasured`.
        intervals: The lower and upper end of each 95 % interval. With `log=True` it is symmetric
            in the logarithm.
        labels: A name for each number, such as `k[0]`, in the order of `correlation` and of `rows`.
        correlation: The matrix, with NaN for a parameter that has no standard error.
        unidentifiable: The labels of those that the data cannot fix.
        combinations: Lists of labels that can change together and leave the fit as it is.
        at_bound: Those that lie on a bound.
        unmeasured: Those whose errors the run's evaluations do not show.
        residuals: Those of the best point, over their sigmas, and before any robust loss.
        model: With `Measurements`, the simulator's value for each of them.
        chi_square: The sum of the squared residuals, or of their losses.
        dof: The degrees of freedom: the residuals, less the combinations that they fix.
        scaled: Whether the errors are scaled by the residuals' variance, for want of sigmas.
        too_large: Whether the residuals exceed their sigmas by more than chance explains.
        profiles: After the algorithm `profile-likelihood`, a dict for each label. Its `interval`
            has an infinite end where that lies beyond a bound, and NaN where it was not found.
            The profile itself is in its `values` and `chi_square`.
        converged: Whether the linear model puts the minimum within half a standard error.
        notes: What a reader of these figures must know, in sentences.
    """

    errors: dict[str, Any]
    intervals: dict[str, tuple[Any, Any]]
    labels: list[str]
    correlation: Array
    unidentifiable: list[str]
    combinations: list[list[str]]
    at_bound: list[str]
    unmeasured: list[str]
    residuals: Array
    model: Array | None
    chi_square: float
    dof: int
    scaled: bool
    too_large: bool
    profiles: dict[str, dict[str, Any]]
    converged: bool
    notes: list[str]
    _numbers: Array

    def rows(self) -> list[dict[str, Any]]:
        """For each label its `name`, `value`, `error`, `lower`, `upper`, and a `remark` or ''."""
        remarks = dict.fromkeys(self.at_bound, "on a bound")
        remarks |= dict.fromkeys(self.unmeasured, "error not known")
        remarks |= dict.fromkeys(self.unidentifiable, "not determined by the data")
        return [
            {"name": label}
            | dict(zip(("value", "error", "lower", "upper"), numbers, strict=True))
            | {"remark": remarks.get(label, "")}
            for label, numbers in zip(self.labels, self._numbers.tolist(), strict=True)
        ]

    def __repr__(self) -> str:
        rows = [("", "value", "error", "95 % interval", "by profile" * bool(self.profiles))]
        for row in self.rows():
            error = "" if row["remark"] else f"{row['error']:.3g}"
            interval = row["remark"] or f"{show(row['lower'])} to {show(row['upper'])}"
            ends = self.profiles.get(row["name"], {}).get("interval", ())
            rows.append(
                (row["name"], show(row["value"]), error, interval, " to ".join(map(show, ends)))
            )
        what = "Sum of squares" if self.scaled else "Chi-square"
        head = f"{what} {show(self.chi_square)}, with {plural(self.dof, 'degree')} of freedom"
        return "\n".join([head, *table(rows), *self.notes])
