"""Whether the search still gains."""

from typing import Literal, TypeAlias

import attrs
import numpy as np

from asktell import Array
from asktell.report._survey import Survey

Verdict: TypeAlias = Literal["early", "first", "yes", "barely", "no"]
_ENOUGH = 12  # Rows, to judge by.


@attrs.frozen(eq=False)
class Progress:
    """The course of the cost, or of the violation while no design is feasible.

    Attributes:
        record: The least after each row. NaN before the first that counts.
        recent: The number of rows in the last quarter.
        gain: What those brought. NaN if the first that counts is among them.
        found: After how many rows the record was last broken.
    """

    record: Array
    recent: int
    gain: float
    found: int
    verdict: Verdict


def progress(survey: Survey) -> Progress:
    """Needs a success."""
    history, feasible = survey.history, survey.result.feasible
    if feasible:
        record = np.fmin.accumulate(np.where(history.feasible, survey.cost, np.nan))
    else:
        counts = ~history.failed & (history.ruled_out == history.ruled_out[survey.best])
        record = np.fmin.accumulate(np.where(counts, survey.violation, np.nan))
    recent, last = len(record) // 4, float(record[-1])
    before = float(record[-recent - 1])
    gain = 0.0 if before == last else before - last
    # The spread guards against an objective with a large offset, and one that tends to 0.
    spread = survey.spread if feasible else last
    notable = max(1e-3 * min(abs(last), 10 * spread), 1e-10 * spread)
    verdict: Verdict
    if len(record) < _ENOUGH:
        verdict = "early"
    elif np.isnan(gain):
        verdict = "first"
    elif not gain:
        verdict = "no"
    else:
        verdict = "yes" if gain >= notable else "barely"
    return Progress(record, recent, gain, int((record == last).argmax()) + 1, verdict)
