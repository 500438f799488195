import numpy as np
import pytest

import asktell as at


@pytest.fixture
def crowd(rig):
    return rig(np.zeros((4000, 1)))


def test_redraw_trait_follows_equation_5(crowd):
    redraw = at.part("redraw-trait", trait="own", low=0.2, high=0.6, chance=0.1)
    children = crowd.apply(redraw, crowd.mates().with_traits(own=7))
    drawn = children.traits["own"][children.traits["own"] != 7]
    assert len(drawn) == pytest.approx(400, abs=60)
    assert np.quantile(drawn, [0, 0.5, 1]) == pytest.approx([0.2, 0.4, 0.6], abs=0.03)
    assert children.evaluated


def test_redraw_trait_gives_every_newcomer_a_value(crowd):
    assert np.isfinite(crowd.apply(at.part("redraw-trait", chance=0)).traits["de_rate"]).all()


def test_redraw_trait_refuses_a_reversed_range():
    with pytest.raises(ValueError, match="low must be at most high"):
        at.part("redraw-trait", low=2)


@pytest.mark.parametrize(
    ("distribution", "quartiles"), [("gaussian", [0.30, 0.5, 0.70]), ("cauchy", [0.414, 1, 2])]
)
def test_random_scale(crowd, distribution, quartiles):
    scales = crowd.apply(at.part("random-scale", distribution=distribution)).traits["de_scale"]
    assert np.quantile(scales, [0.25, 0.5, 0.75]) == pytest.approx(quartiles, rel=0.08)
    assert scales.min() > 0
    assert crowd.records["F"] == [pytest.approx(scales.mean())]


@pytest.mark.parametrize("name", ["random-scale", "adaptive-rate"])
def test_one_draw_can_serve_a_generation(crowd, name):
    [values] = crowd.apply(at.part(name, per="generation")).traits.values()
    assert len(set(values)) == 1


def test_adaptive_rate_draws_around_its_mean_within_0_and_1(crowd):
    rates = crowd.apply(at.part("adaptive-rate", mean=0.9)).traits["de_rate"]
    assert np.quantile(rates, [0.1587, 0.5, 0.9]) == pytest.approx([0.8, 0.9, 1], abs=0.01)
    assert rates.max() == 1


def test_adaptive_rate_averages_the_successes_of_each_period(rig):
    bench, part = rig([[0], [1]]), at.part("adaptive-rate", period=2, spread=0)
    generations = [[(0.2, 1), (0.9, 0)], [(0.3, 1), (0.7, 1)], [(0.1, 0)] * 2, [(0.1, 0)] * 2]
    centres = []
    for bench.run.generation, outcome in enumerate([*generations, *[[(0.8, 1)] * 2] * 2], 1):
        rates, survived = np.transpose(outcome)
        offspring, members = bench.apply(part).with_traits(de_rate=rates), bench.run.population
        part.learn(at.Generation(members, offspring, members, survived > 0), bench.run)
        centres.append(bench.apply(part).traits["de_rate"][0])
    assert centres == pytest.approx([0.5, 0.4, 0.4, 0.4, 0.4, 0.8])
    assert bench.records["CR"][:2] == pytest.approx([0.55, 0.5])
    assert bench.records["CRm"] == pytest.approx([0.5, *centres[:-1]])
