import numpy as np
import pytest

import asktell as at
from asktell.testing import Rig
from helpers import bowl, cube, solve


def switches(rig, count, fun=np.sum, states=2, members=1, **options):
    x = np.zeros((members, count))
    return rig(x, fun, lower=0, upper=states - 1, integer=[True] * count, **options)


def reject(made, activation, children):
    population = made.run.population
    generation = at.Generation(population, children, population, np.zeros(len(children), bool))
    activation.learn(generation, made.run)


def test_activation_draws_as_many_molecules_as_equation_2(rig):
    made = switches(rig, 20, members=600)
    sizes = made.apply("activation").x.sum(axis=1).astype(int)
    assert np.bincount(sizes) / 600 == pytest.approx([0, *[1 / 6] * 6], abs=0.05)


def test_no_molecule_is_drawn_again_until_the_load_is_half_empty(rig):
    made, activation = switches(rig, 20), at.part("activation", share=0.01)
    rounds = np.array([made.apply(activation).x[0].argmax() for _ in range(100)]).reshape(10, 10)
    assert all(len(set(drawn)) == 10 for drawn in rounds)
    assert set(rounds[0]) & set(rounds[1])


def test_what_is_left_in_the_reactor_is_carried_until_it_crowds_the_load(rig):
    made, activation, sizes = switches(rig, 8), at.part("activation", share=0.01), []
    for _ in range(6):
        children = made.apply(activation)
        reject(made, activation, children)
        sizes.append(children.x.sum())
    assert sizes == [1, 2, 3, 4, 1, 2]


def test_the_reactor_is_emptied_when_the_member_moves(rig):
    made, activation = switches(rig, 8), at.part("activation", share=0.01)
    reject(made, activation, made.apply(activation))
    made.populate(np.ones((1, 8)))
    assert made.apply(activation).x.sum() == 7


@pytest.mark.parametrize("gray", [False, True])
def test_a_variable_of_few_values_is_one_molecule_and_takes_each_other_state(rig, gray):
    made = rig([[2]] * 900, lower=0, upper=9, integer=[True])
    drawn = made.apply(at.part("activation", gray=gray)).x.ravel().astype(int)
    assert np.bincount(drawn) / 900 == pytest.approx(
        np.where(np.arange(10) == 2, 0, 1 / 9), abs=0.04
    )


@pytest.mark.parametrize("integer", [False, True])
def test_any_other_variable_is_a_molecule_for_each_bit(rig, integer):
    made = rig([[0b0101]] * 50, lower=0, upper=15, integer=[integer])
    drawn = made.apply(at.part("activation", share=0.01, bits=4)).x.ravel()
    assert set(drawn) == {0b1101, 0b0001, 0b0111, 0b0100}


def test_a_category_is_one_molecule_however_many_choices_it_has():
    made = Rig(lambda trial: 0.0, at.Problem([at.Categorical("c", range(15))], minimize="f"))
    made.populate(np.zeros((300, 1)))
    assert set(made.apply("activation").x.ravel()) == set(range(1, 15))


@pytest.mark.parametrize("seed", range(5))
def test_extraction_undoes_the_harm_and_keeps_the_gain(rig, seed):
    made = switches(rig, 4, lambda x: x @ [-1, 2, 2, 2], seed=seed)
    child = made.mates().with_x([[1, 1, 1, 1]])
    assert made.apply(at.part("extraction", recycles=10), child).x.tolist() == [[1, 0, 0, 0]]


def test_extraction_leaves_winners_alone_and_steps_the_others_together(rig):
    made = rig([[5, 5, 5]] * 3)
    children = made.mates().with_x([[1, 1, 1], [9, 9, 9], [-9, -9, -9]])
    purified = made.apply("extraction", children)
    assert [len(batch) for batch in made.batches[:2]] == [3, 2]
    assert purified.x[0].tolist() == [1, 1, 1]
    assert purified.parent.tolist() == [0, 1, 2]
    assert (purified.f[1:] < 243).all()


@pytest.mark.parametrize(("printed", "left"), [(False, 30), (True, 1)])
def test_only_the_printed_form_keeps_a_step_that_makes_no_difference(rig, printed, left):
    made = switches(rig, 30, lambda x: 1.0, noisy=True)
    extraction = at.part("extraction", share=0.01, recycles=0.5, printed=printed)
    assert made.apply(extraction, made.mates().with_x(np.ones((1, 30)))).x.sum() == left
    assert len(made.batches) == 1 + (29 if printed else 16)  # rec / 30 passes 0.5 at 16.


@pytest.mark.parametrize("printed", [False, True])
def test_only_the_printed_form_sizes_steps_by_the_first_load(rig, printed):
    made = switches(rig, 100, noisy=True)
    made.apply(at.part("extraction", printed=printed), made.mates().with_x(np.ones((1, 100))))
    left = np.concatenate(made.batches).sum(axis=1)
    assert (-np.diff(left) <= left[:-1] // 4 + 1).all() != printed


def climb(algorithm, seed, budget=20_000):
    peaks = at.create("problem", "peaks", seed=seed)
    algorithm = at.Builder.like(algorithm).stop(at.part("target", value=0)).build()
    return solve(peaks.simulate, peaks.problem, algorithm, budget=budget, seed=seed)


def test_a_peak_of_100_bits_takes_about_the_papers_647_evaluations():
    results = [climb("lares", seed) for seed in range(10)]
    assert all(result.objective == 0 for result in results)
    assert np.mean([result.evaluations for result in results]) == pytest.approx(647, rel=0.3)


@pytest.mark.parametrize("rival", ["uniform-ga", "micro-ga", at.algorithm("lares", printed=True)])
def test_its_rivals_are_not_there_by_then(rival):
    assert climb(rival, 0, budget=1000).objective > 0


def test_reals_reach_the_best_point_of_the_grid():
    result = solve(bowl, cube(3), at.algorithm("lares", bits=8, gray=True), budget=600)
    assert result.x == pytest.approx([-5 + 161 * 10 / 255] * 3)


def material(params):
    return np.count_nonzero(params["x"] == 3) - 2


def connectivity(params):
    """The cells that hold any material are in one piece."""
    return np.count_nonzero(np.diff(params["x"] > 1, prepend=False, append=False)) - 2


def layout(known):
    return at.Problem([at.Integer("x", 1, 4, size=12)], minimize="f", known=known)


def distance(trial):
    return np.count_nonzero(trial.x != [1, 1, 2, 3, 4, 2, 4, 3, 2, 2, 1, 1])


@pytest.mark.parametrize("known", [material, connectivity])
def test_no_transfer_breaks_a_known_constraint(known):
    made, asked = Rig(distance, layout(known)), []
    made.populate([[1, 1, 1, 3, 3, 2, 2, 2, 2, 1, 1, 1]] * 30)
    children = made.apply(at.part("activation", share=1.0))

    def watched(search):
        for requests in search:
            asked.extend(request.x for request in requests)
            yield requests

    extraction = at.part("extraction")
    extraction.setup(made.run)
    made.finish(watched(made.run.apply(extraction, children)))
    assert len(np.concatenate(asked)) > 60
    assert made.run.known(np.concatenate(asked)).max() <= 0


@pytest.mark.parametrize("known", [material, connectivity])
def test_it_finds_the_peak_though_a_random_start_breaks_the_known_constraint(known):
    problem = at.Problem([at.Integer("x", 1, 4, size=40)], minimize="f", known=known)
    peak = np.repeat([1, 2, 3, 4], [5, 20, 2, 13])
    lares = at.Builder.like("lares").stop(at.part("target", value=0)).build()
    result = solve(lambda trial: np.sum(trial.x != peak), problem, lares, budget=2000)
    assert result.objective == 0
