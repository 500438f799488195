"""The FMU simulator, on an FMU that is built here and can be solved by hand."""

import gc
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from click.testing import CliRunner

import asktell as at
from asktell.study._cli import main

pytest.importorskip("fmpy", reason="FMPy is not installed")
pytest.importorskip("pythonfmu", reason="PythonFMU, which builds the FMU, is not installed")

SOURCE = """
import os, time
from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real, String
from pythonfmu.enums import Fmi2Status

class Tank(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.pumps, self.fault, self.inflow, self.level = 1, "none", 1.0, 0.0
        fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
        self.register_variable(Integer("pumps", **fixed))
        self.register_variable(String("fault", **fixed))
        for name in "leak[1]", "leak[2]":
            setattr(self, name, 0.0)
            self.register_variable(Real(name, **fixed))
        self.register_variable(Real("inflow", causality=Fmi2Causality.input))
        self.register_variable(Real("level", causality=Fmi2Causality.output))

    def do_step(self, now, step):
        leak = getattr(self, "leak[1]") + 10 * getattr(self, "leak[2]")
        self.level += step * (self.pumps * self.inflow - leak)
        if now >= 1:
            match self.fault:
                case "stop": return False
                case "raise": raise RuntimeError("the tank burst")
                case "complain": return bool(self.log("the valve is stuck", Fmi2Status.error))
                case "nan": self.level = float("nan")
                case "slow": time.sleep(0.05)
                case "crash": os._exit(70)
        return True
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmu")
    (folder / "tank_model.py").write_text(SOURCE)
    build = [sys.executable, "-m", "pythonfmu", "build", "-f", "tank_model.py"]
    subprocess.run(build, cwd=folder, check=True)
    return folder / "Tank.fmu"


@pytest.fixture
def tank(path):
    defaults = {"path": path.name, "root": path.parent, "outputs": ["level"], "final_time": 2}
    return lambda **options: at.create("simulator", "fmu", **defaults | {"samples": 4} | options)


def test_variables_are_start_values(tank):
    simulate = tank(names={"count": "pumps"}, start_values={"inflow": 5}, final_time="end")
    assert simulate({"count": 3, "leak": [1, 0.2], "end": 4}) == {"level": 48}
    assert simulate({"end": 1}) == {"level": 5}  # Nothing stays from the trial before.
    assert tank(start_values={"leak": (1, 0.2)})({}) == {"level": -4}


def test_a_fit_gets_the_outputs_at_its_times(tank):
    data = at.Measurements({"t": [0.13, 0.7], "level": [0.39, 2.1]}, time="t", outputs="level")
    problem = at.Problem([at.Real("inflow", 2, 4)], minimize=data)
    result = at.optimize(tank(final_time=1), problem, budget=12, x0=[2.5], seed=1)
    assert result.params["inflow"] == pytest.approx(3)
    assert result.outputs["level"] == pytest.approx([0.39, 2.1])


def test_rules_with_times_in_a_study_file(path, tmp_path):
    (study := tmp_path / "study.toml").write_text(f"""
        minimize = "mean"
        budget = 1
        variables.inflow = {{ type = "real", lower = 2, upper = 4 }}
        [simulator]
        name = "fmu"
        path = '{path}'
        final_time = 2
        samples = 4
        outputs.mean = {{ mean = "level", from = 1 }}
        outputs.sum = {{ sum = "level", to = 1 }}
        outputs.then = {{ value = "level", at = 0.25 }}
    """)
    shown = " ".join(CliRunner().invoke(main, ["check", str(study)]).stdout.split())
    assert "mean = 4.5 sum = 4.5 then = 0.75" in shown


def test_constant_stages_and_every_summary(tank):
    rules = {kind: {kind: "level"} for kind in ("last", "least", "greatest", "integral", "all")}
    found = tank(controls={"inflow": "constant"}, outputs=rules, samples=3)({"inflow": [2, -4]})
    assert found.pop("all").tolist() == [0, 1, 2, 0, -2]
    assert found == {"last": -2, "least": -2, "greatest": 2, "integral": 1}


def test_linear_stages(tank):
    simulate = tank(controls={"inflow": "linear"}, outputs={"u": {"all": "level"}})
    # Each step of 0.5 holds the inflow at its start: 0, 1, 2, 0.
    assert simulate({"inflow": [0, 2, -2]})["u"].tolist() == [0, 0, 0.5, 1.5, 1.5]


@pytest.mark.parametrize(
    ("fault", "options", "cause"),
    [
        ("stop", {}, "stopped before the final time"),
        ("stop", {"samples": 2}, "stopped before the final time"),
        ("raise", {}, "the tank burst"),
        ("complain", {}, "the valve is stuck"),
        ("nan", {}, "level is not finite"),
        ("slow", {"timeout": 0.01}, "timed out after 0.01 s"),
    ],
)
def test_a_shortened_or_spoilt_trajectory_is_a_failure(tank, fault, options, cause):
    assert cause in tank(**options)({"fault": fault}).cause


def test_in_a_worker_a_crash_costs_one_trial(tank):
    problem = at.Problem([at.Categorical("fault", ["none", "crash"])], maximize="level")
    with pytest.warns(UserWarning, match="failed"):
        result = at.optimize(tank(), problem, "de", budget=2, seed=1, workers=1)
    assert (result.objective, result.failures) == (2, 1)


def test_a_copy_unpacks_again_if_it_must_and_no_folder_is_left(tank, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    copy = pickle.loads(pickle.dumps(original := tank()))
    [folder] = Path().glob("asktell-fmu-*")
    shutil.rmtree(folder)
    assert copy({}) == {"level": 2}
    del copy, original
    gc.collect()
    assert not list(Path().glob("asktell-fmu-*"))


@pytest.mark.parametrize(
    ("options", "params", "message"),
    [
        ({"path": "Tonk.fmu"}, {}, "no file"),
        ({"path": "tank_model.py"}, {}, "not a valid FMU"),
        ({"outputs": ["levl"]}, {}, "Did you mean 'level'"),
        ({"final_time": None}, {}, "Give final_time"),
        ({"interface": "model-exchange"}, {}, "Choose from: 'co-simulation'"),
        ({"controls": {"pumps": "constant"}}, {}, "one of the FMU's inputs"),
        ({}, {"pump": 1}, "Did you mean 'pumps'"),
        ({}, {"pumps": 1.5}, "Declare it an Integer"),
        ({}, {"level": 1}, "does not let 'level' be set"),
        ({}, {"inflow": [1, 2]}, "see controls"),
    ],
)
def test_a_mistake_is_named(tank, options, params, message):
    with pytest.raises(ValueError, match=message):
        tank(**options)(params)
