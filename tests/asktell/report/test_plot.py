import re

import numpy as np
import pytest
from hypothesis import given, strategies as st

from asktell.report._plot import Pen, Plot
from asktell.report._scale import Scale

FLOATS = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize(
    ("scale", "labels"),
    [
        (Scale(0.1, 0.5, ""), "0.1 0.2 0.3 0.4 0.5"),
        (Scale(-30, 45, ""), "-20 0 20 40"),
        (Scale(1, 3, "", whole=True), "1 2 3"),
        (Scale(0, 4e-20, ""), "0 1e-20 2e-20 3e-20 4e-20"),
        (Scale(1e-3, 100, "", log=True), "0.001 0.01 0.1 1 10 100"),
        (Scale(1e-30, 1, "", log=True), "1e-30 1e-24 1e-18 1e-12 1e-6 1"),
        (Scale(1000.001, 1000.003, ""), "0.001 0.0015 0.002 0.0025 0.003"),
    ],
)
def test_ticks_are_round(scale, labels):
    assert list(scale.ticks(5).values()) == labels.split()


@given(FLOATS, FLOATS, st.booleans())
def test_any_range_has_ticks_that_say_where_they_are(a, b, log):
    scale = Scale.around([a, b], "", log)
    ticks = scale.ticks(5)
    assert 1 <= len(ticks) <= 12
    words = scale.caption().split()
    origin = {"minus": 1, "plus": -1}[words[0]] * float(words[1]) if len(words) == 2 else 0
    said = [origin + float(label) for label in ticks.values()]
    assert said == pytest.approx(list(ticks), rel=1e-5 if a == b else 1e-15, abs=0)
    assert (abs(scale.place([a, b, *ticks]) - 0.5) < 0.5).all()


def drawn(plot):
    """The numbers in the path of the last layer."""
    path = re.findall(r'<path d="([^"]*)"', plot.figure(with_legend=False))[-1]
    return np.array(re.findall(r"[\d.]+", path.replace("h0", " ")), dtype=float).reshape(-1, 2)


def test_a_crowd_is_thinned_and_a_stray_is_kept():
    x, y = np.random.default_rng(0).uniform(0, 0.5, (2, 100_000))
    x[777] = y[777] = 1
    plot = Plot(Scale(0, 1, ""), Scale(0, 1, ""), most=300)
    plot.marks(x, y, Pen("", "red", "dot"))
    points = drawn(plot)
    assert 100 < len(points) <= 300
    assert np.count_nonzero(points[:, 0] > 300) == 1


def test_a_long_curve_keeps_its_spike():
    y = np.zeros(100_000)
    y[54_321] = 1
    plot = Plot(Scale(0, 1, ""), Scale(0, 1, ""))
    plot.line(np.linspace(0, 1, len(y)), y, Pen("", "red", "line"))
    points = drawn(plot)
    assert len(points) < 1500
    assert np.ptp(points[:, 1]) > 140
