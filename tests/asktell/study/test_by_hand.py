"""ask, tell, import, status and export, and changing one's mind between them."""

import json
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import asktell as at
from asktell.engine import _store
from asktell.study._study import read_study
from helpers import drive

OLD = "volume,tanks,packing,cost,purity,heat\n1,2,raschig,10,0.9,400\n2,3,pâll,20,0.95,300\n"


def simulate(volume, tanks, **_):
    return {"cost": (volume - 2) ** 2 + tanks, "purity": 0.5 + 0.1 * tanks}


def answer(user, trials):
    lines = [",".join(map(str, [each["id"], *simulate(**each).values()])) for each in trials]
    return user("tell", "-", input="\n".join(["id,cost,purity", *lines]))


def ask(user, *options):
    return json.loads(user("ask", "--json", *options).stdout)


def test_a_study_by_hand_goes_the_way_of_the_python_loop(user):
    while trials := ask(user):
        answer(user, trials[::-1])
    optimizer = at.Optimizer(**read_study(Path("study.toml")).search())
    while batch := optimizer.ask(4):
        optimizer.tell(batch, [simulate(**trial.params) for trial in batch])
    assert at.load("study.db").history.x.tolist() == optimizer.history.x.tolist()
    status, result = user.status(), optimizer.result()
    for name in "params", "objective", "outputs", "feasible", "evaluations", "reason", "seed":
        assert status[name] == getattr(result, name)
    assert user("ask").stderr == "The study is done: the budget is spent.\n"


def test_asking_again_gives_new_trials_and_then_waits(user):
    first, second = user.rows("ask"), user.rows("ask", "-n", "8")
    assert list(first[0]) == ["id", "volume", "tanks", "packing"]
    assert [row["id"] for row in first + second] == list("012345")
    waiting = user("ask")
    assert waiting.stdout == "id,volume,tanks,packing\n"
    assert "waits for the results of 6 pending trials" in waiting.stderr
    user.give("tell", "id,cost,purity\n1,1,1")
    assert user.rows("ask", "--pending") == [first[0], *first[2:], *second]
    assert [each["id"] for each in user.status()["pending"]] == [0, 2, 3, 4, 5]


def test_failures_are_counted_by_cause(user):
    user("ask", "-n", "6")
    user.give("tell", "id,cost,purity,failure\n0,,,\n1,1,1,diverged\n2,nan,1,\n3,5,0.8,\n4")
    user.give("tell", "id,failure\n5,diverged")
    status = user.status()
    assert status["causes"] == {"no outputs": 2, "diverged": 2, "cost is NaN": 1}
    assert (status["objective"], status["failures"]) == (5, 5)
    assert status["margins"] == {"purity": pytest.approx(0.1)}
    assert "2  diverged" in user("status").stdout


def test_the_same_row_twice_is_harmless_but_another_is_refused(user):
    user("ask")
    user.give("tell", "id,cost,purity\n0,1.23456789,1\n0,1.23456789,1\n1,,")
    again = user.give("tell", "id,cost,purity\n0.0,1.2346,1\n1,,\n2,3,1")
    assert again.stdout == "Stored 1 result, of which 0 failed. 2 rows had been stored already.\n"
    for row, words in {
        "0,1.3456,1": "row 3, column 'cost': Trial 0 was told already",
        "0,1,0": "row 3, column 'purity': Trial 0 was told already",
        "1,1,1": "row 3, column 'id': Trial 1 was told already, as a failure",
        "3,2,1": "row 3, column 'cost': Trial 3 was told already",
        "5,1,1": "row 3, column 'id': No trial 5 was handed out",
    }.items():
        assert words in user.refused("tell", f"id,cost,purity\n3,1,1\n{row}")


def test_rounded_designs_are_taken_but_those_of_other_trials_are_not(user):
    first, second, *_ = ask(user)
    header = "id,volume,tanks,cost,purity\n"
    swapped = f"{header}0,{second['volume']},{first['tanks']},1,1"
    assert "row 2, column 'volume': Trial 0 has" in user.refused("tell", swapped)
    user.give("tell", f"{header}0,{first['volume']:.2g},{first['tanks']:.1f},1,1")
    assert user.status()["params"]["volume"] == first["volume"]


def test_a_title_that_names_columns_is_no_header(user):
    user("ask")
    user.give("tell", "cost and purity by volume and tanks and packing\nid,cost,purity\n0,5,1")
    assert user.status()["objective"] == 5


def test_a_budget_below_what_is_spent_ends_the_study(user):
    answer(user, ask(user))
    user.edit("budget = 18", "budget = 2")
    assert user.status()["changes"] == ["the budget went from 18 to 2"]
    assert "done" in user("ask").stderr
    assert user.status()["changes"] == []


def test_without_workers_a_round_is_what_is_asked_for(user):
    user.edit("workers = 4", "")
    user.edit('{ name = "de", population = 6 }', '"cma-es"')
    assert len(ask(user, "-n", "16")) == 16


def test_trials_sent_back_without_outputs_are_no_failures(user):
    assert "no column 'cost'" in user.refused("tell", user("ask").stdout)


def test_one_bad_file_of_several_stores_nothing(user):
    user("ask")
    good = user.write("good.csv", "id,cost,purity\n0,1,1")
    assert "table.csv, row 2" in user.refused("tell", "id,cost,purity\n1,x,1", good)


def test_jobs_that_tell_at_once_wait_their_turn(user):
    user("ask")
    command = [sys.executable, "-m", "asktell", "tell", "study.toml"]
    tables = [user.write(f"{i}.csv", f"id,cost,purity\n{i % 3},1,1") for i in range(4)]
    jobs = [subprocess.Popen([*command, table]) for table in tables]
    assert [job.wait() for job in jobs] == [0] * 4
    assert sorted(row["id"] for row in user.rows("export")) == ["0", "1", "2"]
    assert [path.name for path in Path().glob("study.db*")] == ["study.db"]


def test_during_a_run_one_can_read_but_not_write(user, monkeypatch):
    monkeypatch.setattr(_store, "_RUN_SECONDS", 0)
    with at.Optimizer(**read_study(Path("study.toml")).search(), store="study.db") as optimizer:
        optimizer.tell(optimizer.ask(2)[0], {"cost": 3, "purity": 1})
        assert (user.status()["objective"], len(user.rows("ask", "--pending"))) == (3, 1)
        assert "in use by a run" in user.give("tell", "id,cost,purity\n1,1,1", code=3).stderr


def test_imported_runs_count_once_cost_nothing_and_seed_the_search(user):
    user.give("import", OLD)
    assert "2 rows had been stored already" in user.give("import", OLD).stdout
    status = user.status()
    assert (status["objective"], status["evaluations"], status["imported"]) == (10, 0, 2)
    asked = user("ask", "-n", "9")
    assert len(asked.stdout.splitlines()) == 1 + 4  # They fill two of the six places.
    assert "warm start" not in asked.stderr


def test_runs_beyond_the_bounds_can_be_kept_for_later(user):
    user.give("import", OLD + "1,9,raschig,1,1,1", "--keep-outside")
    assert user.status()["objective"] == 10
    user.edit("upper = 6", "upper = 9")
    assert user.status()["objective"] == 1


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("0.7", "0.92", "the limit of 'purity' went from 0.7 to 0.92"),
        ("lower = 1,", "lower = 3,", "the lower bound of 'tanks' went from 1 to 3"),
        ("", "heat = { at_most = 350 }", "'heat' is now at most 350"),
    ],
)
def test_after_a_change_the_file_judges_and_the_study_goes_on(user, old, new, said):
    user.give("import", OLD)
    user("ask", "-n", "1")
    user.edit(old, new)
    assert (user.status()["objective"], user.status()["changes"]) == (20, [said])
    assert said in user.give("tell", "id,cost,purity,heat\n2,30,1,1").stderr
    assert (user.status()["objective"], user.status()["changes"]) == (20, [])
    assert ask(user)
    assert [row["cost"] for row in user.rows("export")] == ["10.0", "20.0", "30.0"]


def test_a_raised_budget_and_another_algorithm_go_on_from_what_is_stored(user):
    user.edit("budget = 18", "budget = 4")
    answer(user, ask(user))
    assert user.status()["reason"] == "the budget is spent"
    user.edit("budget = 4", "budget = 9")
    user.edit('"de"', '"pso"')
    assert user.status()["reason"] is None
    asked = user("ask")
    assert "The budget went from 4 to 9" in asked.stderr
    assert "from 'de' to 'pso'" in asked.stderr
    assert user.status()["evaluations"] == 4


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("tanks =", "stages =", "its variables differ"),
        ('"m3"', '"L"', "the unit of 'volume'"),
        ("minimize", "maximize", "its objective"),
        ("", "noise = { at_most = 1 }", "no numbers for the new constraint 'noise'"),
    ],
)
def test_a_meaningless_change_is_refused_and_the_store_still_exports(user, old, new, reason):
    user.give("import", OLD)
    stored = Path("study.db").read_bytes()
    user.edit(old, new)
    for command in "status", "ask", "check":
        assert reason in user(command, code=2).stderr
    assert Path("study.db").read_bytes() == stored
    assert len(user.rows("export", study="study.db")) == 2


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "jsonl", "json"])
def test_an_export_can_be_imported(user, suffix):
    user.give("import", OLD + "3,1,raschig,,,")
    user("export", f"out.{suffix}")
    Path("other.toml").write_bytes(Path("study.toml").read_bytes())
    user("import", f"out.{suffix}", study="other.toml")
    assert user.rows("export", study="other.toml") == user.rows("export")


def test_no_export_or_report_overwrites_the_study_or_its_store(user):
    user.give("import", OLD)
    for name in "study.toml", "study.db":
        user("export", name, code=2)
        user("report", "-o", name, code=2)
    assert user.status()["imported"] == 2


def test_a_study_with_nothing_stored_can_be_looked_at(user):
    assert "Nothing is evaluated yet" in user("status").stdout
    assert user("export").stdout.startswith("id,volume,tanks,packing,cost,purity,objective,")
    user("report")
    assert "handed out no trials" in user.give("tell", "id,cost,purity", code=2).stderr
    assert not Path("study.db").exists()


def test_text_stays_text(user):
    user.edit('["raschig", "pâll"]', r'["=1+1\u001b]0;title\u0007"]')
    user.edit("tanks =", '"@tanks" =')
    asked = user("ask", "-n", "2").stdout.splitlines()
    assert asked[0] == "id,volume,'@tanks,packing"
    rows = [f"{asked[0]},cost,purity,failure", f"{asked[1]},-1,1,", f"{asked[2]},,,-A1\x1b[2J"]
    user.give("tell", "\n".join(rows))
    exported = user.rows("export")
    assert (exported[0]["cost"], exported[0]["packing"]) == ("-1.0", r"'=1+1\x1b]0;title\x07")
    assert exported[1]["failure"] == r"'-A1\x1b[2J"
    assert r"-A1\x1b[2J" in user("status").stdout
    assert user.status()["params"]["packing"] == "=1+1\x1b]0;title\x07"
    user("export", "out.xlsx")
    cells = [cell for row in openpyxl.load_workbook("out.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells if str(cell.value)[0] in "=@"} == {"s"}


def test_a_flag_among_the_choices_reaches_a_script_as_it_is(user):
    user.edit('["raschig", "pâll"]', '["-O2"]')
    assert user.rows("ask")[0]["packing"] == "-O2"


def test_a_row_left_empty_is_named_and_its_late_result_can_be_imported(user):
    late = ask(user)[1]
    told = user.give("tell", "id,cost,purity\n0,9,1\n1,,")
    assert "count as failures: 1. If those are still running" in told.stderr
    user("import", user.write("late.json", json.dumps([late | {"cost": 2, "purity": 1}])))
    assert user.status()["objective"] == 2
    assert "Add it, or rename one." in user.refused("tell", "id,cost\n2,1")


def test_status_and_export_tell_of_superseded_evaluations(user):
    study = read_study(Path("study.toml"))

    def run(cost, budget):
        options = study.search() | {"budget": budget, "workers": 1, "version": str(cost)}
        with at.Optimizer(**options, store=study.store) as optimizer:
            drive(optimizer, lambda _: {"cost": cost, "purity": 1})

    run(1, 7)
    assert "superseded" not in user.rows("export")[0]
    with pytest.warns(UserWarning, match="has changed"):
        run(2, 10)
    assert (user.status()["superseded"], user.status()["objective"]) == (7, 2)
    assert "another version of the simulator made them: 7" in user("status").stdout
    assert "made them: 7" in user("export").stderr
    rows = user.rows("export")
    assert [row["superseded"] for row in rows] == ["true"] * 7 + ["false"] * 3
    assert rows[0]["path"] == rows[0]["source"]


def test_steps_and_linear_constraints(user):
    user.edit("budget", 'known = ["sum(w) = 1", "tanks <= 10 * w[0]"]\nbudget')
    user.edit(
        "tanks = {", 'w = { type = "real", lower = 0, upper = 1, step = 0.1, size = 2 }\ntanks = {'
    )
    rows = user.rows("ask")
    for row in rows:
        assert len(row["w[0]"]) <= 3
        assert float(row["w[0]"]) + float(row["w[1]"]) == 1
        assert int(row["tanks"]) <= 10 * float(row["w[0]"])
    user.give("tell", f"id,cost,purity\n{rows[0]['id']},1,0.9\n")
    assert user.rows("export")[0]["w[0]"] == rows[0]["w[0]"]
    old = "w[0],w[1],volume,tanks,packing,cost,purity\n0.55,0.45,1,1,raschig,0,1\n"
    assert "steps of 0.1" in user.refused("import", old)
    user.give("import", old, "--keep-outside")
    assert "sum(w) = 1" in user("check").stdout
    user.edit("<= 10 * w[0]", "<= 10 * W[0]")
    assert "character 15. There is no variable 'W'" in user("status", code=2).stderr
