import pytest

from asktell.study._study import read_study

STUDY = """
minimize = "f"
budget = 9
{keys}
[variables]
a = {{ type = "real", lower = 0, upper = 1 }}
"""


def search(folder, keys):
    (folder / "study.toml").write_text(STUDY.format(keys=keys))
    return read_study(folder / "study.toml").search()


def test_the_radius_reaches_the_algorithm(tmp_path):
    assert search(tmp_path, "radius = 0.1\nx0 = { a = 0.5 }")["algorithm"].recipe()["radius"] == 0.1


@pytest.mark.parametrize(
    ("keys", "message"),
    [("radius = 0.1", "Give an x0"), ("radius = 3\nx0 = { a = 0.5 }", "share of each")],
)
def test_a_radius_that_makes_no_sense_is_refused(tmp_path, keys, message):
    with pytest.raises(ValueError, match=message):
        search(tmp_path, keys)
