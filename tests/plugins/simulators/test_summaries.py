"""The rules that make an output from a trajectory."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from asktell_simulators._summaries import Accumulator, summary_of
from asktell_simulators._trajectories import Failed

TIMES, VALUES = np.array([0.0, 1, 3, 3, 4]), np.array([2.0, 4, 8, 0, 2])  # It jumps at 3.


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({"mean": "T"}, 4),
        ({"sum": "T"}, 8),
        ({"value": "T", "at": 2}, 6),
        ({"value": "T", "at": [4, 0, 3]}, [2, 2, 0]),
        ({"value": "T", "at": 4.000001}, 2),
        ({"last": "T", "to": 3}, 8),
        ({"least": "T", "from": 0.5, "to": 3}, 3),
        ({"greatest": "T", "from": 3}, 2),
        ({"greatest": "T", "from": 1.5, "to": 2}, 6),
        ({"integral": "T", "from": 2, "to": 3.5}, 7.25),
        ({"mean": "T", "from": 1, "to": 3}, 6),
        ({"sum": "T", "from": 1, "to": 3}, 4),
        ({"all": "T", "from": 0.5, "to": 2}, [4]),
        ({"sum": "T", "from": -1, "to": 1}, 6),
    ],
)
def test_a_rule(rule, expected):
    assert np.array_equal(summary_of("f", rule).of(TIMES, VALUES), expected)
    both = summary_of("f", rule).of(TIMES, np.column_stack([VALUES, 2 * VALUES]))
    assert np.array_equal(both, np.outer(expected, [1, 2]).ravel())


def test_round_off_in_the_times_loses_no_sample():
    times = np.arange(5) * 0.1
    assert summary_of("f", {"sum": "T", "to": 0.3}).of(times, np.ones(5)) == 4


@pytest.mark.parametrize(
    "rule",
    [
        {"value": "T", "at": -0.1},
        {"value": "T", "at": [1, 4.1]},
        {"mean": "T", "to": 5},
        {"last": "T", "from": 5},
        {"integral": "T", "from": -2},
        {"sum": "T", "from": 1.5, "to": 2},
    ],
)
def test_nothing_is_said_of_a_time_without_samples(rule):
    with pytest.raises(Failed, match="T has no"):
        summary_of("f", rule).of(TIMES, VALUES)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"value": "T"}, "'at': 5"),
        ({"at": 5}, "'at': 5"),
        ({"last": "T", "at": 1}, "with the rule 'value'"),
        ({"value": "T", "at": 1, "to": 2}, "with any other"),
        ({"value": "T", "at": []}, "must be a time"),
        ({"mean": "T", "from": "1"}, "must be a time"),
        ({"mean": "T", "to": math.nan}, "must be a time"),
        ({"mean": "T", "from": 2, "to": 1}, "the later"),
        ({"mean": "T", "form": 2}, "Did you mean 'from'"),
    ],
)
def test_a_bad_rule_is_refused(rule, words):
    with pytest.raises(ValueError, match=words):
        summary_of("f", rule)


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(-9, 9)), min_size=1, max_size=12),
    st.sampled_from(["last", "least", "greatest", "mean", "integral", "all", "value"]),
    st.integers(0, 8),
    st.integers(1, 8),
    st.integers(1, 4),
)
def test_the_size_of_the_blocks_makes_no_difference(steps, kind, start, length, size):
    times = np.cumsum([0.0, *(step for step, _ in steps), 8])
    values = np.array([1.0, *(value for _, value in steps), 3])
    window = {"from": start / 2, "to": (start + length) / 2}
    summary = summary_of("f", {kind: "T"} | ({"at": start / 2} if kind == "value" else window))
    if kind == "all" and not ((times >= summary.start) & (times <= summary.stop)).any():
        return
    accumulator = Accumulator(summary)
    for first in range(0, len(times), size):
        accumulator.add(times[first : first + size], values[first : first + size])
    assert accumulator.result() == pytest.approx(summary.of(times, values))


@pytest.mark.parametrize("final_time", [2, "end"])
def test_a_dae_integrates_to_the_times_that_are_named(final_time):
    pytest.importorskip("casadi")
    from asktell_simulators import DAE

    expected = {
        "mean": ({"mean": "x"}, (1 - math.exp(-6)) / 6),
        "late": ({"mean": "x", "from": 0.3}, (math.exp(-0.9) - math.exp(-6)) / 5.1),
        "part": ({"integral": "u", "from": 0.5, "to": 1.25}, 1.5 + 0.875),
        "some": ({"value": "x", "at": [0, 0.123, 2]}, np.exp([0, -0.369, -6])),
        "control": ({"value": "u", "at": 1.7}, 1.2),
        "peak": ({"greatest": "x", "from": 0.7}, math.exp(-2.1)),
        "end": ({"last": "x", "to": 0.7}, math.exp(-2.1)),
        "sum": ({"sum": "u"}, 8),
        "all": ({"all": "u", "from": 0.2, "to": 0.7}, [2]),
    }
    options = {
        "states": {"x": 1},
        "controls": {"u": "linear"},
        "final_time": final_time,
        "samples": 2,
    }
    params = {"k": 3.0, "u": [0, 4, 0], "end": 2.0}
    outputs = {name: rule for name, (rule, _) in expected.items()}
    found = DAE(lambda v: {"x": -v.k * v.x}, outputs=outputs, **options)(params)
    for name, (_, value) in expected.items():
        assert found[name] == pytest.approx(value, rel=1e-4), name
    alone = DAE(lambda v: {"x": -v.k * v.x}, outputs={"mean": {"mean": "x"}}, **options)
    assert alone(params)["mean"] == pytest.approx(found["mean"])

    late = {"f": {"integral": "x", "to": 3}}
    if final_time == "end":
        failure = DAE(lambda v: {"x": -v.x}, outputs=late, **options)(params)
        assert "no value at the time 3" in failure.cause
    else:
        with pytest.raises(ValueError, match="runs from 0 to 2"):
            DAE(lambda v: {"x": -v.x}, outputs=late, **options)
