import runpy
from pathlib import Path


def test_the_hybrid_beats_both_of_its_parents():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/hybrid.py"))
    comparison = example["contest"](seeds=range(7))
    tests = {t["against"]: t for t in comparison.rank_sums() if t["algorithm"] == "jde+sqp"}
    assert tests.keys() == {"jde", "multistart-sqp"}
    assert all(test["wins"] > 0.8 and test["p"] < 0.05 for test in tests.values())
