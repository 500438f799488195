"""Tables as people save them. They are imported, and the export shows what was understood."""

import io
import json
import re
import shlex
import zipfile
from pathlib import Path

import openpyxl
import pytest

from asktell.system import _sheets, _workbook

CLEAN = "volume,tanks,packing,cost,purity\n0.5,3,pâll,-1649.25,0.75\n1250.5,2,raschig,12000.5,0.5\n"
MEANT = [
    ["0.5", "3", "pâll", "-1649.25", "0.75"],
    ["1250.5", "2", "raschig", "12000.5", "0.5"],
]
HEADER, FIRST, SECOND = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"') + '"',
    "grouped by points": GERMAN.replace("1250", "1.250").replace("12000", "12.000"),
    "grouped by spaces": GERMAN.replace("12000", "12\xa0000"),
    "grouped by commas": CLEAN.replace("12000.5", '"$12,000.50"'),
    "points from a program": GERMAN.replace("1250,5", "1250.5"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "title": f"sep=;\nRuns of May, by cost\nvolume\n;;;;\n{GERMAN}",
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "units": f"{HEADER}\nm3,-,,EUR,-\n{FIRST}\n{SECOND}",
    "units in the header": CLEAN.replace("volume", "Volume [m3]").replace("cost", "Cost (EUR)"),
    "case and spaces": CLEAN.upper().replace(",", " , "),
    "reordered": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "extra": f",{HEADER},notes\n0,{FIRST},fine\n1,{SECOND}\n,,,,,,more to come",
    "joined": f"{HEADER}\n{FIRST}\n\ufeff{HEADER}\n# second job\n{SECOND}",
    "spellings": f"{HEADER}\n5.0D-01,3.0,pâll,(1649.25),75%\n1250.5 m3,+2,raschig,1.20005E4,.5",
    "minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "ledger": CLEAN.replace("-1649.25", "1649.25-").replace(",3,", ",\uff13,"),
    "no failure": f"{HEADER},Failure\n{FIRST},FALSE\n{SECOND},-",
    "failure as a number": f"{HEADER},failure\n{FIRST},0.0\n{SECOND},NaN",
    "failure with a decimal comma": f'{HEADER},failure\n{FIRST},"0,00"\n{SECOND},OK',
    "json": '[{"volume": 0.5, "tanks": 3, "packing": "pâll", "cost": -1649.25, "purity": 0.75}]\n'
    '{"volume": 1250.5, "tanks": 2, "packing": "raschig", "cost": 12000.5, "purity": 0.5}',
}


def understood(user):
    return [list(row.values())[1:6] for row in user.rows("export")]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("table.xlsx")
    return "table.xlsx"


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_result_of_the_clean_file(user, form):
    user.give("import", FORMS[form])
    assert understood(user) == MEANT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_so_does_each_encoding(user, encoding):
    user.give("import", GERMAN, encoding=encoding)
    assert understood(user) == MEANT


def test_so_does_a_workbook(user):
    rows = [["Runs"], [], HEADER.split(","), [0.5, 3.0, "pâll", -1649.25, "0,75"], MEANT[1]]
    user("import", workbook(notes=[["cost"]], runs=rows))
    assert understood(user) == MEANT


@pytest.mark.parametrize(
    ("unit", "cell"), [("1", "0.71"), ("1", "0.71 1"), ("71", "0.71"), ("%", "0.71%")]
)
def test_a_unit_takes_no_digits_from_a_number(user, unit, cell):
    user.edit("at_least = 0.7", f'at_least = 0.7, unit = "{unit}"')
    user.give("import", f"{HEADER}\n1,1,raschig,1,{cell}")
    assert user.status()["outputs"]["purity"] == 0.71


def test_a_gap_in_another_profile_keeps_its_place(user):
    user.give("import", f"{HEADER},T[0],T[1],T[2],T[3],U[0]\n{FIRST},,5,n/a,7,\n{SECOND},1,2,,,")
    user("export", "all.json")
    first, second = json.loads(Path("all.json").read_bytes())
    assert (first["T"], second["T"], "U" in first) == ([None, 5, None, 7], [1, 2], False)


@pytest.mark.parametrize("name", ["old run.db", "old.sqlite"])
def test_a_store_is_known_whatever_its_name(user, name):
    user.give("import", CLEAN)
    Path("study.db").rename(name)
    assert "Expected a study file" in user("check", study=name, code=2).stderr
    cure = re.search("`asktell (.*)`", user("import", name, code=2).stderr)[1]
    user(*shlex.split(cure), study="")
    user("import", "old.csv")
    assert understood(user) == MEANT


def test_rival_sheets_need_a_choice(user):
    name = workbook(may=[HEADER.split(","), MEANT[0]], june=[HEADER.split(","), MEANT[1]])
    assert "'may', 'june'. Choose one with --sheet" in user("import", name, code=2).stderr
    user("import", name, "--sheet", "june")
    assert understood(user) == MEANT[1:]


def test_a_formula_without_a_value_is_no_failure(user):
    name = workbook(runs=[HEADER.split(","), [1, 1, "raschig", "=1+1", "=2/3"]])
    assert "row 2, column 'cost': Its formula has no value" in user("import", name, code=2).stderr


@pytest.mark.parametrize(
    ("rows", "cost"),
    [
        ("1;1;raschig;1,234;1", "1.234"),
        ("1;1;raschig;1,234;0,5", "1.234"),
        ("1;1;raschig;1.234;0.5", "1.234"),
        ("1.000,5;1;raschig;1.234;0,5", "1234.0"),
        ("0.5;1;raschig;1,234;1\n1;1;raschig;2,5;1", "1.234"),
        ("1;1;raschig;1.234;1", None),
        ("1;1;raschig;1.234;0,5", None),
        ("1;1;raschig;1,234;0.5", None),
        ("1\t1\traschig\t1,234\t1", None),
        ("1\t1\traschig\t1.234\t1", "1.234"),
        ('1,1,raschig,"1,234",0.5', "1234.0"),
        ('1,1,raschig,"1,234",1', None),
    ],
)
def test_a_mark_before_three_digits_is_settled_by_the_table_or_the_user(user, rows, cost):
    text = f"{HEADER.replace(',', rows[rows.index('raschig') - 1])}\n{rows}"
    if cost is None:
        assert "--decimal" in user.refused("import", text)
    user.give("import", text, *["--decimal", "comma" if ",234" in rows else "point"] * (not cost))
    assert user.rows("export")[0]["cost"] == (cost or "1.234")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("1,1,raschig,abc,1", "row 4, column 'cost': Expected a number, not 'abc'"),
        ("1,1,raschig,#DIV/0!,#N/A", "row 4, column 'cost'"),
        ("1,1,raschig,1_0,1", "row 4, column 'cost'"),
        ("1,1,raschig,1", "row 4, column 'purity': It has no value"),
        (",1,raschig,1,1", "row 4, column 'volume': Expected a number, but the cell is empty"),
        ("nan,1,raschig,1,1", "row 4, column 'volume': Expected a finite number"),
        ("5000,1,raschig,1,1", "row 4, column 'volume': '5000' is outside the bounds"),
        ("0,1,raschig,1,1", "row 4, column 'volume': '0' is outside the bounds"),
        ("1,2.5,raschig,1,1", "row 4, column 'tanks': Expected a whole number"),
        ("1,1,rashig,1,1", "row 4, column 'packing': 'rashig' is not one of the choices"),
        ("1,1,raschig,1,5,0,7", "row 4: It has 7 cells, but the header has 5"),
        ('1,1,raschig,1,"1\n2,1,raschig,1,1', "row 4: A quote"),
    ],
)
def test_a_bad_row_is_named_and_changes_nothing(user, row, words):
    assert words in user.refused("import", CLEAN + row)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("purity", "purty"), "no column 'purity'. Did you mean 'purty'?"),
        (CLEAN.replace("purity", "Cost"), "Columns 4 and 5 both have this name"),
        (CLEAN.replace("volume", "volume (L)"), "Its unit is 'L', but the study's is 'm3'"),
        (f"{HEADER}\nL,-,-,-,-\n{FIRST}", "Its unit is 'L'"),
        (f"{HEADER}\n-,-,raschig,-,-\n{FIRST}", "row 2, column 'volume'"),
        (FIRST, "no header"),
        ("", "no header"),
        ("PK\3\4", "cannot be read as a workbook"),
        (CLEAN.replace("raschig", "\0"), "zero byte in line 3"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(user, text, words):
    assert words in user.refused("import", text)


def test_limits_hold_for_text_and_for_what_a_workbook_unpacks_to(user, monkeypatch):
    monkeypatch.setattr(_sheets, "LARGEST_TABLE", 2**20)
    monkeypatch.setattr(_workbook, "LARGEST_UNPACKED", 2**20)
    assert "larger than 1 MB" in user.refused("import", CLEAN + "\n" * 2**20)
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2**21)
    Path("big.xlsx").write_bytes(data.getvalue())
    assert "unpacks to more than 1 MB" in user("import", "big.xlsx", code=2).stderr


def test_what_a_spreadsheet_did_to_bounds_and_choices_is_undone(user):
    user.write(
        "study.toml",
        """
        maximize = "y"
        budget = 9
        [variables]
        angle = { type = "real", lower = 0, upper = 3.14159265 }
        pipe = { type = "ordinal", choices = [0.0833333, 0.125] }
        grade = { type = "categorical", choices = ["007", "=A1", "NA"] }
        open = { type = "binary" }
        """,
    )
    header = "angle;pipe;grade;open;y\n"
    user.give("import", header + "3,1416;0,083;7;WAHR;1\n0;0,125;'=A1;0;2\n1;0,125;NA;no;3")
    assert [list(row.values())[1:5] for row in user.rows("export")] == [
        ["3.14159265", "0.0833333", "007", "true"],
        ["0.0", "0.125", "'=A1", "false"],
        ["1.0", "0.125", "NA", "false"],
    ]
    assert "'pipe'" in user.refused("import", header + "1;0,1;7;1;1")
    assert "'angle'" in user.refused("import", header + "3,2;0,125;7;1;1")


def test_vectors_conditions_and_names_that_differ_only_in_case(user):
    user.write(
        "study.toml",
        """
        minimize = "y"
        budget = 9
        [variables]
        T = { type = "real", lower = 0, upper = 9, size = 2 }
        t = { type = "real", lower = 1, upper = 9, when = { ID = 2 } }
        ID = { type = "integer", lower = 1, upper = 2 }
        [constraints]
        level = { at_most = 5, size = 2, when = { ID = 2 } }
        """,
    )
    user.give("import", "id,ID,T[0],T[1],t,y,level[0],level[1]\n7,1,3,4,,2,,\n8,2,5,6,7,1,4,6")
    assert user.status()["params"] == {"T": [3, 4], "t": 1, "ID": 1}
    assert user.rows("export")[1]["level[1]"] == "6.0"
    assert "'T[0]'" in user.refused("import", "ID,T[1],T[2],y\n1,3,4,2")


def test_a_prefix_is_converted(user):
    user.edit('unit = "m3"', 'unit = "kg"')
    user.give(
        "import", f"{HEADER.replace('volume', 'volume (g)')}\n500,3,pâll,1,1\n2 kg,3,pâll,1,1"
    )
    assert [row["volume"] for row in user.rows("export")] == ["0.5", "2.0"]


def test_a_row_of_averages_is_no_design(user):
    text = f"run,{HEADER}\n1,{FIRST}\nAverage,{SECOND}\n"
    assert "row 3: 'Average" in user.refused("import", text)


@pytest.mark.parametrize(("digits", "ids"), [(17, False), (16, False), (15, False), (8, True)])
def test_a_study_knows_its_own_export_again(user, digits, ids):
    rows = [f"{n / 7 + 1},2,raschig,{1000 / n},{n / 51}" for n in range(1, 51)]
    user.give("import", "\n".join([HEADER, *rows, rows[0], "1.2345678901234567,2,raschig,,"]))
    user("export", "all.xlsx")
    book = openpyxl.load_workbook("all.xlsx")
    exported = [row[1].value for row in book.active.iter_rows(min_row=2, max_row=51)]
    assert exported == [n / 7 + 1 for n in range(1, 51)]
    if digits < 17:  # As a spreadsheet saves it again.
        for cell in (cell for row in book.active for cell in row if type(cell.value) is float):
            cell.value = float(f"{cell.value:.{digits}g}")
        book.active["A1"] = "id" if ids else "number"
        book.save("all.xlsx")
    assert "Stored 0 results" in user("import", "all.xlsx").stdout
    near = f"id,{HEADER}\n0,{1 / 7 + 1 + 1e-9},2,raschig,1000,{1 / 51}"
    assert "Stored 1 result" in user.give("import", near).stdout
