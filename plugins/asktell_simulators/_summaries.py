"""The rules that make an output from a trajectory, as in `{"greatest": "T", "from": 10}`."""

import itertools
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_simulators._options import offer, table
from asktell_simulators._trajectories import Failed, reaches

RULES = ("last", "least", "greatest", "mean", "sum", "integral", "all", "value")
TIME_KEYS = ("at", "from", "to")
_SAME_TIME = 1e-12  # Relative. A grid that is computed has 0.30000000000000004 for 0.3.


@attrs.frozen
class Summary:
    """One rule for one quantity. `start` and `stop` are its window, and `when` its `at`."""

    kind: str
    quantity: Any
    start: float = -math.inf
    stop: float = math.inf
    when: tuple[float, ...] = ()

    @property
    def times(self) -> list[float]:
        """The times that the rule names."""
        return [each for each in (self.start, self.stop, *self.when) if math.isfinite(each)]

    @property
    def integrates(self) -> bool:
        return self.kind in ("integral", "mean")

    def of(self, times: at.Array, values: at.Array) -> Any:
        """`values` has a row for each time. A time that comes twice has both sides of a jump."""
        if self.kind == "sum":
            later_side = np.append(times[1:] != times[:-1], True)
            times, values = times[later_side], values[later_side]
        accumulator = Accumulator(self)
        accumulator.add(times, values)
        return accumulator.result()


def summary_of(name: str, rule: Any) -> Summary:
    """Checks the rule of an output."""
    if isinstance(rule, Summary):  # As from attrs.evolve.
        return rule
    kinds = [key for key in rule if key not in TIME_KEYS] if isinstance(rule, Mapping) else []
    for kind in kinds:
        if kind not in RULES:
            hint = offer(kind, [*RULES, *TIME_KEYS])
            raise ValueError(f"Output {name!r} has no rule {kind!r}. {hint}")
    if len(kinds) != 1:
        raise ValueError(
            f"Output {name!r} needs one rule, as in {{'last': 'T'}} or {{'value': 'T', 'at': 5}}: "
            f"{rule!r}."
        )
    [kind] = kinds
    if (kind == "value") != ("at" in rule) or ("at" in rule and len(rule) > 2):
        raise ValueError(
            f"Output {name!r} takes 'at' with the rule 'value', as in {{'value': 'T', 'at': 5}}, "
            "and 'from' and 'to' with any other."
        )
    if kind == "value":
        when = np.ravel(np.array(rule["at"], dtype=object)).tolist() or [rule["at"]]
        return Summary(kind, rule[kind], when=tuple(_time(name, "at", each) for each in when))
    start = _time(name, "from", rule["from"]) if "from" in rule else -math.inf
    stop = _time(name, "to", rule["to"]) if "to" in rule else math.inf
    if start >= stop:
        raise ValueError(f"Output {name!r} runs from {start:g} to {stop:g}. Make 'to' the later.")
    return Summary(kind, rule[kind], start, stop)


def _time(name: str, key: str, given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not math.isfinite(given):
        raise ValueError(f"{key!r} of output {name!r} must be a time as a number, not {given!r}.")
    return float(given)


def as_summaries(outputs: Any) -> dict[str, Summary]:
    """A list of names stands for their last values."""
    if isinstance(outputs, list | tuple):
        outputs = {name: {"last": name} for name in outputs}
    summaries = {name: summary_of(name, rule) for name, rule in table(outputs, "outputs").items()}
    if not summaries:
        raise ValueError("outputs is empty. Name at least one.")
    return summaries


def for_trial(outputs: dict[str, Summary], trial: Any) -> dict[str, Summary]:
    """In a fit, what was measured is given at the trial's times, if its rule is `last`."""
    if (times := getattr(trial, "times", None)) is None:
        return outputs
    return {
        name: Summary("value", rule.quantity, when=tuple(times.tolist()))
        if name in trial.measured and rule.kind == "last" and not rule.times
        else rule
        for name, rule in outputs.items()
    }


def check_times(outputs: Mapping[str, Summary], start: float, end: float) -> None:
    """Refuses a rule that names a time outside the simulation."""
    for name, summary in outputs.items():
        for time in summary.times:
            if time < start or not reaches(end, time):
                raise ValueError(
                    f"Output {name!r} needs the time {time:g}, but the simulation runs from "
                    f"{start:g} to {end:g}. Correct one of them."
                )


def snapped(times: at.Array, named: list[float]) -> at.Array:
    """With each time that differs from a named one only by round-off made equal to it."""
    for time in named:
        times = np.where(abs(times - time) <= _SAME_TIME * abs(time), time, times)
    return times


class Accumulator:
    """Applies a rule to a trajectory that comes in blocks, so that it may have any length.

    The trajectory is taken as straight between its samples.
    """

    def __init__(self, summary: Summary) -> None:
        self._summary = summary
        self._parts: list[Any] = []  # The rule's result for each block.
        self._found: dict[float, Any] = {}  # The value at each time of `when`.
        self._first: list[float] = []  # The first two times.
        self._last: tuple[at.Array, at.Array] | None = None  # The last sample so far.
        self._duration = 0.0
        self.kept = 0  # The samples that `all` holds.

    def add(self, times: at.Array, values: at.Array) -> None:
        rule = self._summary
        times = snapped(times, rule.times)
        self._first += times[: 2 - len(self._first)].tolist()
        before, self._last = self._last, (times[-1:], values[-1:])
        if rule.kind in ("sum", "all"):
            inside = (times >= rule.start) & (times <= rule.stop) if rule.times else slice(None)
            self._reduce(times[inside], values[inside])
            return
        if before:
            times, values = np.concatenate([before[0], times]), np.concatenate([before[1], values])
        if rule.kind == "value":
            passed = (time for time in rule.when if times[0] <= time < times[-1])
            self._found |= {time: _interpolated(times, values, time, True) for time in passed}
        else:
            self._reduce(*(self._window(times, values) if rule.times else (times, values)))

    def result(self) -> Any:
        rule = self._summary
        assert self._last is not None
        self._check_covered(self._last[0][0])
        if rule.kind == "value":
            found = np.ravel([self._found.get(time, self._last[1][0]) for time in rule.when])
        elif not self._parts:
            raise Failed(f"{rule.quantity} has no sample in its window\nWiden 'from' and 'to'.")
        elif rule.kind == "all":
            return np.concatenate(self._parts)
        elif rule.kind == "mean" and not self._duration:
            found = self._last[1][0]
        else:
            found = _reduced("sum" if rule.integrates else rule.kind, np.array(self._parts))
            found = found / self._duration if rule.kind == "mean" else found
        return found.item() if found.size == 1 else found

    def _window(self, times: at.Array, values: at.Array) -> tuple[at.Array, at.Array]:
        """The samples inside, and the values at the ends, each from the inner side of a jump."""
        start, stop = self._summary.start, self._summary.stop
        inside = (times > start) & (times < stop)
        pieces = [(times[inside], values[inside])]
        if times[0] <= start < times[-1]:
            pieces.insert(0, (np.array([start]), _interpolated(times, values, start, True)[None]))
        if times[0] < stop <= times[-1]:
            pieces.append((np.array([stop]), _interpolated(times, values, stop, False)[None]))
        return np.concatenate([t for t, _ in pieces]), np.concatenate([v for _, v in pieces])

    def _reduce(self, times: at.Array, values: at.Array) -> None:
        if not len(values):
            return
        if self._summary.integrates:
            with np.errstate(invalid="ignore", over="ignore"):
                self._parts.append(np.diff(times) @ (values[1:] + values[:-1]) / 2)
                self._duration += times[-1] - times[0]
        else:
            self._parts.append(_reduced(self._summary.kind, values))
            self.kept += len(values) * (self._summary.kind == "all")

    def _check_covered(self, end: float) -> None:
        rule, first = self._summary, self._first[0]
        # Many programs write their first row after one step, and not at the start.
        step = 0 if rule.when else sum(b - a for a, b in itertools.pairwise(self._first))
        for time in rule.times:
            if not reaches(end, time) or time + step * 1.001 < first:
                raise Failed(
                    f"{rule.quantity} has no value at the time {time:g}\n"
                    f"Its samples run from {first:g} to {end:g}."
                )


def _reduced(kind: str, values: at.Array) -> Any:
    match kind:
        case "last":
            return values[-1].copy()  # A view would keep the whole block alive.
        case "least":
            return values.min(axis=0)
        case "greatest":
            return values.max(axis=0)
        case "sum":
            with np.errstate(invalid="ignore", over="ignore"):
                return values.sum(axis=0)
    return values.ravel()


def _interpolated(times: at.Array, values: at.Array, time: float, after_jump: bool) -> Any:
    later = int(np.searchsorted(times, time, "right" if after_jump else "left"))
    if times[exact := later - after_jump] == time:
        return values[exact]
    with np.errstate(invalid="ignore", over="ignore"):
        share = (time - times[later - 1]) / (times[later] - times[later - 1])
        return (1 - share) * values[later - 1] + share * values[later]
