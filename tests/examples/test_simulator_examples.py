"""The examples that drive real simulators, run as a user would run them."""

import re
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import asktell as at
from asktell.study._cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """What an example prints."""
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        try:
            runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        except SystemExit as ending:
            if ending.code:
                raise
        return capsys.readouterr().out

    return run


def best(printed):
    return float(re.search(r"Best \w+: (\S+) \(feasible\)", printed)[1])


def test_the_demo_prints_a_feasible_plant_in_engineering_units(run):
    printed = run("design_plant.py", "--budget", "30", "--algorithm", "de")
    assert 20_000 < best(printed) < 45_000
    assert re.search(r"settler_area +[\d.]+ m2", printed)


def test_the_published_model_is_fitted(run):
    pytest.importorskip("roadrunner")
    if not (folder := EXAMPLES.parents[1] / "shared/petab/Boehm_JProteomeRes2014").exists():
        pytest.skip("The model, ../shared/petab, is absent.")
    printed = run("fit_stat5.py", str(folder), "--budget", "400")
    assert float(re.search(r"Chi-square ([\d.]+)", printed)[1]) < 48.5  # As published: 48.
    assert re.search(r"k_imp_homo .* not determined", printed)


def test_the_slab_beats_the_best_constant_temperature(run):
    printed = run("dry_slab.py", "--budget", "170")
    assert 0.762086 < best(printed) < 0.78712
    assert printed.count(" C  ") == 40


@needs_ngspice
def test_the_rectifier_obeys_the_textbook(run):
    simulate = runpy.run_path(str(EXAMPLES / "circuit/size_rectifier.py"))["ngspice"]()
    design = {"amplitude": 20.0, "resistor": 0.1, "capacitor": 4700, "diode": "silicon"}
    found = simulate(design)
    volts = 20 - 2 * 0.9
    assert found["lowest"] + found["ripple"] == pytest.approx(volts, rel=0.03)
    assert found["power"] == pytest.approx(20 * volts / 47, rel=0.05)
    assert 0.75 < found["ripple"] / (volts / 47 / (100 * 4700e-6)) < 1  # At most I / (2 f C).
    assert simulate(design | {"diode": "unknown"}).cause.startswith("ended with exit code 1")


@needs_ngspice
def test_the_rectifier_is_sized(run):
    # The load alone takes over 12**2 / 47 watts.
    assert 3.06 < best(run("circuit/size_rectifier.py", "--budget", "30")) < 8


@pytest.mark.filterwarnings("ignore:Trial .* failed")
def test_the_fmu_is_steered(run):
    pytest.importorskip("fmpy", reason="FMPy is not installed")
    pytest.importorskip("pythonfmu", reason="PythonFMU, which builds the FMU, is not installed")
    assert 1 < best(run("fmu/steer_reactor.py", "--budget", "60")) < 3


def test_the_plant_has_a_price_for_a_stricter_permit(run):
    printed = run("plant_trade_off.py", "--budget", "40", "--workers", "1")
    assert "A front of" in printed
    assert re.search(r"A permit of 18 g N/m3 costs [23]\d,\d{3}\.", printed)
    assert Path("plant-trade-off.html").exists()


@needs_ngspice
def test_the_rectifier_works_at_three_corners_from_a_study_file(ram_path):
    folder = shutil.copytree(EXAMPLES / "circuit", ram_path / "circuit")
    study = folder / "corners.toml"
    text = study.read_text().replace("budget = 300", "budget = 30")
    study.write_text("x0 = { amplitude = 22, resistor = 3, capacitor = 4700 }\n" + text)
    for command in "check", "run", "report":
        assert CliRunner().invoke(main, [command, str(study)]).exit_code == 0
    result = at.load(folder / "corners.db")
    assert result.feasible
    assert (result.limiting["lowest"], result.limiting["inrush"]) == ("brownout", "surge")
    power = {name: outputs["power"] for name, outputs in result.scenarios.items()}
    assert power["surge"] / power["nominal"] == pytest.approx(1.1**2, rel=0.05)
    assert result.objective == pytest.approx(sum(power.values()) / 3)


def test_the_shop_is_told_its_true_service_level(run):
    printed = run("inventory.py", "--budget", "300")
    mean, error = map(float, re.search(r"fill_rate +(\S+) \+/- (\S+)", printed).groups())
    assert ", confirmed on" in printed
    example = runpy.run_path(str(EXAMPLES / "inventory.py"))
    design = [float(each) for each in re.findall(r"(\S+) kg", printed)]
    truth = list(map(example["simulate"], at.Batch.of(example["problem"], [design] * 200)))
    served = np.mean([each["fill_rate"] for each in truth])
    assert served == pytest.approx(mean, abs=4 * error)
    assert served >= (0.947 if "(feasible" in printed else 0.93)  # The truth has an error too.
    assert np.mean([each["cost"] for each in truth]) < 20
