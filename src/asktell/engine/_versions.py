"""Whether a new version of the simulator still gives the results that are stored."""

import numpy as np

from asktell._types import Array
from asktell.engine._trials import Trials
from asktell.problem._cases import FORMER

_ALIKE = 1e-6  # Relative. A solver's last digits may vary with the processor or the threads.


def design_to_recheck(trials: Trials) -> int | None:
    """The design to simulate again: the best of the present model, or else of the latest one."""
    told = np.array(trials.told, dtype=np.intp)
    good = told[~trials.failed(told) & ~np.isin(told, list(trials.ruled_out))]
    good = good[[trials.superseded.get(each) != FORMER for each in good.tolist()]]
    if trials.usable(good).any():
        return int(good[trials.order(good, unit_free=True)[0]])
    if not len(good):
        return None
    earlier = trials.viewed_as(trials.superseded[int(good[-1])])
    return design_to_recheck(earlier)


def has_only_failed(trials: Trials, model: int) -> bool:
    """Whether this model has had no success, though another has."""
    successes = (each for each in trials.told if each not in trials.causes)
    succeeded = {trials.superseded.get(each, trials.model) for each in successes} - {FORMER}
    return bool(succeeded) and model not in succeeded


def model_of(trials: Trials, design: int, y: Array | None) -> int:
    """The number of the model that has given the outputs `y` for this design, or has failed."""
    if y is not None:
        # An output that is next to 0 at the best design is compared by its usual size.
        sizes = np.nan_to_num(abs(trials.y[np.array(trials.told)]), posinf=0)
        slack = _ALIKE**2 * np.median(sizes, axis=0)
        if np.isclose(y, trials.y[design], rtol=_ALIKE, atol=slack, equal_nan=True).all():
            return trials.superseded.get(design, trials.model)
    return new_model(trials)


def new_model(trials: Trials) -> int:
    return max([trials.model, *trials.models.values(), *trials.superseded.values()]) + 1
