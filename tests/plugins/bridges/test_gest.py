import importlib.util
import json
import subprocess
import sys

import gest_api
import numpy as np
import pytest
from gest_api.vocs import VOCS, ContinuousVariable

from asktell_bridges.gest import Generator

PLANE = VOCS(variables={"a": [-5, 5], "b": [-5, 5]}, objectives={"f": "MINIMIZE"})


def bowl(point):
    return point | {"f": (point["a"] - 1) ** 2 + (point["b"] + 2) ** 2}


def drive(generator, simulate, rounds, size=4):
    for _ in range(rounds):
        points = generator.suggest(size)
        assert len(points) == size
        generator.ingest([simulate(point) for point in reversed(points)])
    generator.finalize()
    return generator.result()


@pytest.mark.parametrize(
    ("algorithm", "budget"), [("auto", 60), ("cma-es", 240), ("hooke-jeeves", 240)]
)
def test_it_finds_the_minimum_with_exactly_the_points_asked_for(algorithm, budget):
    generator = Generator(PLANE, algorithm, budget=budget, seed=1)
    assert isinstance(generator, gest_api.Generator)
    result = drive(generator, bowl, budget // 4)
    assert result.params == pytest.approx({"a": 1, "b": -2}, abs=0.05)
    assert len(result.history) == budget


@pytest.mark.parametrize("algorithm", ["auto", "de", "hooke-jeeves"])
def test_the_budget_is_handed_out_without_any_result(algorithm):
    generator = Generator(PLANE, algorithm, budget=100, seed=1)
    batches = [generator.suggest(30) for _ in range(5)]
    assert [len(batch) for batch in batches] == [30, 30, 30, 10, 0]
    points = [point for batch in batches for point in batch]
    assert len({(point["a"], point["b"]) for point in points}) == 100
    generator.ingest([bowl(point) for point in points])
    assert generator.suggest() == []
    with pytest.raises(ValueError, match="budget of 100 points is spent"):
        generator.suggest(1)


def test_a_space_smaller_than_the_budget_still_fills_each_request():
    vocs = VOCS(variables={"n": {1, 2, 4}}, objectives={"f": "MAXIMIZE"})
    result = drive(Generator(vocs, budget=12, seed=1), lambda point: point | {"f": point["n"]}, 3)
    assert result.params == {"n": 4}


def test_without_a_number_the_algorithm_decides():
    generator = Generator(PLANE, "de", budget=50, seed=1)
    while points := generator.suggest():
        generator.ingest([bowl(point) for point in points])
    assert generator.result().evaluations == 50


def test_every_kind_of_field():
    vocs = VOCS(
        variables={
            "flow": [0, 10],
            "trays": ContinuousVariable(domain=[1, 9], dtype=int),
            "grid": ContinuousVariable(domain=[0, 1], dtype=(float, (2, 2))),
            "pipe": {10, 25, 50},
            "steel": {"304", "316"},
        },
        objectives={"gain": "MAXIMIZE"},
        constraints={
            "heat": ["LESS_THAN", 6],
            "load": ["GREATER_THAN", 1],
            "stages": ["BOUNDS", 2, 5],
        },
        constants={"site": "north"},
        observables=["note"],
    )

    def simulate(point):
        assert (point["site"], point["grid"].shape, type(point["trays"])) == ("north", (2, 2), int)
        gain = point["flow"] + point["trays"] + point["pipe"] + (point["steel"] == "316")
        limited = {"heat": point["flow"], "load": point["flow"], "stages": point["trays"]}
        return point | limited | {"gain": np.float64(gain), "note": "ran"}

    best = drive(Generator(vocs, budget=200, seed=1), simulate, 25, size=8).params
    assert (best["trays"], best["pipe"], best["steel"]) == (5, 50, "316")
    assert best["flow"] == pytest.approx(6, abs=0.01)


def test_two_objectives_give_a_front():
    vocs = VOCS(variables={"a": [0, 1]}, objectives={"cost": "MINIMIZE", "gain": "MAXIMIZE"})
    generator = Generator(vocs, budget=20, seed=1)
    result = drive(generator, lambda point: point | {"cost": point["a"], "gain": point["a"]}, 5)
    assert len(result.front) == len(np.unique(result.history.x)) > 10


def test_default_values_come_first_and_a_seed_repeats_the_rest():
    variables = {name: ContinuousVariable(domain=[-5, 5], default_value=2) for name in "ab"}
    vocs = VOCS(variables=variables, objectives={"f": "MINIMIZE"})
    first, again = (Generator(vocs, budget=50, seed=3).suggest(9) for _ in range(2))
    assert first == again
    assert first[0] == {"a": 2, "b": 2, "_id": 0}


@pytest.mark.parametrize("mark", [{}, {"_id": -1}, {"_id": np.nan}])
def test_a_result_from_elsewhere_counts_and_costs_nothing(mark):
    generator = Generator(PLANE, budget=4, seed=1)
    generator.ingest([bowl({"a": 1, "b": -2}) | mark])
    assert drive(generator, bowl, 1).params == {"a": 1, "b": -2}


def test_a_suggested_point_may_come_back_without_its_id():
    generator = Generator(PLANE, budget=120, seed=1)
    result = drive(generator, lambda point: bowl({"a": point["a"], "b": point["b"]}), 30)
    assert result.objective < 1e-8
    assert not generator._pending


def test_nan_is_a_failure():
    generator = Generator(PLANE, budget=2, seed=1)
    failed, good = generator.suggest(2)
    generator.ingest([failed | {"f": np.nan}, bowl(good)])
    assert generator.result().history.failed.tolist() == [True, False]


def test_an_unknown_or_repeated_id_is_refused_and_nothing_is_taken():
    generator = Generator(PLANE, budget=9, seed=1)
    result = bowl(generator.suggest(1)[0])
    for bad in (result | {"_id": 7}, result):
        with pytest.raises(ValueError, match="awaits a result"):
            generator.ingest([result, bad])
    generator.ingest([result])
    assert len(generator.result().history) == 1


@pytest.mark.parametrize(
    ("variable", "objective", "message"),
    [([0, 1], "EXPLORE", "neither minimized nor"), ("CONTEXTUAL", "MINIMIZE", "is contextual")],
)
def test_what_cannot_be_optimized_is_refused(variable, objective, message):
    with pytest.raises(ValueError, match=message):
        Generator(VOCS(variables={"a": variable}, objectives={"f": objective}))


ENSEMBLE = """
import json, sys
from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs
from asktell_bridges.gest import Generator

def simulate(point):
    return {"f": (point["a"] - 1) ** 2 + (point["b"] + 2) ** 2}

if __name__ == "__main__":
    vocs = VOCS(variables={"a": [-5, 5], "b": [-5, 5]}, objectives={"f": "MINIMIZE"})
    generator = Generator(vocs, budget=90, seed=1, workers=2)
    ensemble = Ensemble(
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, initial_batch_size=2),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens, user={"async_return": True}),
        exit_criteria=ExitCriteria(sim_max=90),
        libE_specs=LibeSpecs(nworkers=2, comms="local", gen_on_manager=True),
    )
    history, _, flag = ensemble.run()
    print(json.dumps([int(flag), sorted(history["f"][history["sim_ended"]].tolist())]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="libEnsemble's local mode is tried on Linux")
def test_libensemble_runs_it_in_local_mode(tmp_path):
    if importlib.util.find_spec("libensemble") is None:
        pytest.skip("needs libEnsemble")
    (tmp_path / "run.py").write_text(ENSEMBLE)
    ran = subprocess.run([sys.executable, "run.py"], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    flag, values = json.loads(ran.stdout.splitlines()[-1])
    assert (flag, len(values)) == (0, 90)
    assert values[0] < 1e-4
