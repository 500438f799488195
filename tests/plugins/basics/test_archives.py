import asktell as at


def kept(bench, archive, *offers):
    archive.setup(bench.run)
    for x in offers:
        archive.add(bench.populate(x), bench.run)
    return archive.members().x.tolist()


def test_elite_keeps_the_best_of_all_offers_feasible_first(rig):
    bench = rig([[0]], lambda x: (x @ x, 1 - x), n_ineq=1)
    assert kept(bench, at.part("elite", size=3), [[5], [0], [2]], [[3], [9]]) == [[2], [3], [5]]


def test_niches_keeps_the_best_of_each_neighbourhood(rig):
    niches = at.part("niches", size=3, radius=0.1)  # 2 units.
    assert kept(rig([[0]]), niches, [[1], [2], [4], [9]], [[0], [-7]]) == [[0], [4], [-7]]


def test_niches_tells_integers_apart_by_the_value_that_is_simulated(rig):
    bench = rig([[0]], lower=-100, upper=100, integer=[True])
    assert kept(bench, at.part("niches"), [[-0.4], [0.4], [0.6]]) == [[-0.4], [0.6]]


def test_archives_appear_in_the_result():
    algorithm = at.Builder.like("de").archive(at.part("elite", size=4), "niches").build()
    result = at.optimize(
        lambda t: t.x @ t.x, at.Problem.box([-1], [1]), algorithm, budget=55, seed=1
    )
    assert result.archives["elite"].objective.tolist() == sorted(result.history.objective)[:4]
    assert result.archives["niches"].objective[0] == result.objective
