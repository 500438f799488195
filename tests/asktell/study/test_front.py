"""A study with several objectives, on the command line."""

from pathlib import Path

import pytest

TABLE = """\
volume,tanks,packing,cost,purity,heat
1,1,raschig,10,0.75,3
2,1,raschig,20,0.9,2
3,1,raschig,40,0.99,1
4,1,raschig,30,0.8,9
5,1,raschig,1,0.1,9
"""


@pytest.fixture
def both(user):
    user.edit('minimize = "cost"', 'minimize = "cost"\nmaximize = ["purity"]')
    user.give("import", TABLE)
    return user


def test_status_and_export_give_the_front(both):
    status = both.status()
    assert [each["objectives"]["cost"] for each in status["front"]] == [10, 20, 40]
    assert status["params"]["volume"] == 2
    text = both("status").stdout
    assert "Front of 3 designs" in text
    assert "Compromise: cost = 20, purity = 0.9 (feasible, trial 1)" in text
    assert [row["id"] for row in both.rows("export", "--front")] == ["0", "1", "2"]
    assert [row["front"] for row in both.rows("export")] == [*["true"] * 3, *["false"] * 2]


def test_an_export_can_be_added_to_a_new_study(both):
    both("export", "all.csv")
    front = both.status()["front"]
    Path("study.db").unlink()
    both("import", "all.csv")
    assert both.status()["front"] == front


def test_ask_and_tell_need_every_objective(both):
    (trial,) = both.rows("ask", "-n", "1")
    assert "purity" in both.refused("tell", f"id,cost\n{trial['id']},5\n")
    both.give("tell", f"id,cost,purity\n{trial['id']},5,1\n")
    assert [each["id"] for each in both.status()["front"]] == [int(trial["id"])]


def test_the_objectives_can_change(both):
    both.edit('minimize = "cost"\nmaximize = ["purity"]', 'minimize = ["cost", "heat"]')
    assert [each["objectives"]["heat"] for each in both.status()["front"]] == [3, 2, 1]
    both.edit('["cost", "heat"]', '"cost"')
    both.edit("at_least = 0.7", "at_least = 0.85")
    assert (both.status()["objective"], "front" in both.status()) == (20, False)


@pytest.mark.parametrize(
    ("given", "message"),
    [("[]", "Name one output"), ('["cost", 3]', "Expected names"), ('["cost", "cost"]', "twice")],
)
def test_a_bad_list_is_refused(user, given, message):
    user.edit('"cost"', given)
    assert message in user("status", code=2).stderr
