"""Random tables are written in every layout, and read back."""

import csv
import io
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from asktell.system import TableError, _sheets, convert, read_lines, read_number, read_table

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
NAMES = ["time", "Tmax", "größe", "flow_in", "p"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
# Each fills an F9.4 field at most. Those near the ends leave no space before them.
numbers = st.integers(-999_9999, 9999_9999).map(lambda digits: digits / 1e4)


@st.composite
def grids(draw, gaps=False):
    """Rows of numbers. With `gaps`, any but the first of a row may be None."""
    cell = st.none() | numbers if gaps else numbers
    row = st.tuples(numbers, *[cell] * draw(st.integers(1, len(NAMES) - 1))).map(list)
    return draw(st.lists(row, min_size=1, max_size=6))


@st.composite
def files(draw):
    """A function that saves lines in some way."""
    encoding, end = draw(st.sampled_from(ENCODINGS)), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    title = draw(st.sampled_from([[], ["Run of May, by time", ""], ["# made by hand"]]))

    def save(folder, lines):
        (path := folder / "table").write_bytes(end.join([*title, *lines, ""]).encode(encoding))
        return path

    return save


def read_back(path, columns, **options):
    rows = read_table(path, columns, **options)
    return [[None if row.is_blank(c) else row.number(c) for c in columns] for row in rows]


def fixed(grid, align=">"):
    names = NAMES[: len(grid[0])]
    rows = (["" if v is None else f"{v:.4f}" for v in row] for row in grid)
    width = 9 if align == ">" else 10
    return names, ["".join(f"{cell:{align}{width}}" for cell in row) for row in (names, *rows)]


@seeded
@given(
    grids(gaps=True),
    files(),
    st.sampled_from(",;\t|"),
    st.sampled_from(["{:.4f}", "{:.8e}", "{:+.8E}", " {:.4f} "]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from([{}, {".": ","}, {"E": "D"}]),
    st.booleans(),
)
def test_delimited(ram_path, grid, save, delimiter, form, quoting, respelt, log):
    names, text, table = NAMES[: len(grid[0])], io.StringIO(), str.maketrans(respelt)
    rows = [["" if v is None else form.format(v).translate(table) for v in row] for row in grid]
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows([names, *rows])
    assert read_back(save(ram_path, text.getvalue().splitlines()), names, log=log) == grid


@seeded
@given(grids(gaps=True), files(), st.sampled_from("<>"), st.booleans(), st.booleans())
def test_fixed_width_under_a_header(ram_path, grid, save, align, trimmed, log):
    names, lines = fixed(grid, align)
    path = save(ram_path, [line.rstrip() if trimmed else line for line in lines])
    assert read_back(path, names, log=log) == grid


@seeded
@given(grids(gaps=True), files())
def test_fixed_width_by_its_widths(ram_path, grid, save):
    path, columns = save(ram_path, fixed(grid)[1][1:]), range(1, len(grid[0]) + 1)
    assert read_back(path, columns, widths=[9] * len(columns), log=True) == grid


@seeded
@given(grids(), files(), st.data())
def test_fixed_width_alone_is_read_rightly_or_refused(ram_path, grid, save, data):
    column = data.draw(st.integers(1, len(grid[0])))
    try:
        found = read_back(save(ram_path, fixed(grid)[1][1:]), [column], log=True)
    except TableError:
        assert any(value >= 1000 for row in grid for value in row[1:])
    else:
        assert found == [[row[column - 1]] for row in grid]


@seeded
@given(
    grids(),
    files(),
    st.sampled_from([(" ", "({})", " "), ("\t", "( {} )", " "), (",", '"[{}]"', ", ")]),
    st.booleans(),
)
def test_vectors(ram_path, grid, save, layout, log):
    delimiter, brackets, gap = layout
    rows = [f"{row[0]}{delimiter}{brackets.format(gap.join(map(str, row)))}" for row in grid]
    path = save(ram_path, [f"# time{delimiter}U", *rows])
    assert [row.numbers("U") for row in read_table(path, ["time", "U"], log=log)] == grid
    assert read_back(path, [f"U[{item}]" for item in range(len(grid[0]))], log=log) == grid


@seeded
@given(
    grids(),
    files(),
    st.sampled_from(", ;"),
    st.sampled_from(["*****", "#DIV/0!", "ERROR", "1.2.3", "1.5x", "####"]),
    st.booleans(),
    st.booleans(),
    st.data(),
)
def test_a_spoilt_cell_or_row_is_refused(ram_path, grid, save, delimiter, bad, named, log, data):
    rows, width = [list(map(str, row)) for row in grid], len(grid[0])
    spoilt = [bad if data.draw(st.booleans()) else "1" for _ in range(width - 1)]
    spoilt.insert(data.draw(st.integers(0, width - 1)), bad)
    rows.insert(data.draw(st.integers(0, len(rows))), spoilt)
    columns = NAMES[:width] if named else range(1, width + 1)
    path = save(ram_path, map(delimiter.join, [columns, *rows] if named else rows))
    with pytest.raises(TableError):
        read_back(path, columns, log=log)


@seeded
@given(grids(), st.sampled_from(["I (mA)", "I [mA]", "I\ns,mA", "I\n[s],[mA]"]), st.booleans())
def test_prefixes(ram_path, grid, head, log):
    lines = [f"time,{head}", *(f"{row[0]},{row[1] * 1000:.1f}" for row in grid)]
    (path := ram_path / "table").write_text("\n".join(lines))
    assert read_back(path, {"time": "s", "I": "A"}, log=log) == [row[:2] for row in grid]


def test_a_long_table_of_measurements(tmp_path):
    text = "Lab 3\nRun;Species;Value (mM);By\nA1;glucose;1,5;x\n"
    text += "A1;lactate;20 µM;\nA2;glucose;n/a;\nEnd"
    (path := tmp_path / "runs.csv").write_text(text, encoding="utf-8")
    table = read_table(
        path, {"run": "", "species": "", "value": "M", "time": "h"}, text=["species"]
    )
    first, second, third = table
    assert (first["run"], first.number("value"), second.number("value")) == ("A1", 0.0015, 2e-5)
    assert (third.is_blank("value"), third.position, first["By"]) == (True, 5, "x")
    assert ("time" in table, table.others, table.unit("value")) == (False, ["By"], "mM")
    assert table.notes == [f"{path}, row 6 has no numbers, and is taken for the end of the table."]


def test_a_cell_may_span_lines_but_a_stray_quote_swallows_none(tmp_path):
    (path := tmp_path / "table").write_text('"a\n(m)",b\n1,"x\n\n""y"", z"\n2,\n')
    rows = read_table(path, ["a", "b"], text=["b"])
    assert [(row.number("a"), row["b"]) for row in rows] == [(1, 'x\n\n"y", z'), (2, "")]
    path.write_text('a,b\n1,"5 inch\n2,x\n3,"6 inch\n')
    with pytest.raises(TableError, match="row 2: A quote"):
        list(read_table(path, ["a"]))


@pytest.mark.parametrize(
    ("unit", "to", "factor"),
    [
        ("kW", "MW", 1e-3),
        ("g/cm³", "kg/m^3", 1e3),
        ("mm2", "m2", 1e-6),
        ("\N{MICRO SIGN}F", "nF", 1e3),
        ("kΩ", "ohm", 1e3),
        ("ml/min", "L min-1", 1e-3),
        ("h*kW", "Wh", 1e3),
        ("KG", "kg", 1),
        ("widgets", "Widgets", 1),
        *((unit, to, None) for unit, to in [("min", "in"), ("ft", "t"), ("Pa", "a"), ("MW", "mW")]),
        *((unit, to, None) for unit, to in [("Mm3", "m3"), ("mph", "ph"), ("MT", "T"), ("h", "s")]),
    ],
)
def test_units(unit, to, factor):
    if factor:
        assert convert(1, unit, to) == factor
    else:
        with pytest.raises(ValueError, match="SI prefix"):
            convert(1, unit, to)


@pytest.mark.parametrize("text", ["1,500", "(2)", "2-", "5%", "1 000", "1.000,5", "2024-100", "1e"])
def test_what_a_program_printed_is_no_number_if_in_doubt(text):
    assert read_number(text) is None


def test_files_that_were_joined_keep_their_letters(tmp_path):
    (path := tmp_path / "log").write_bytes("é\r".encode("cp1252") + "é\r\n".encode("utf-8-sig"))
    assert list(read_lines(path)) == ["é\n", "é\n"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("row", ["1,2,3\n", "1 2 3\r", "1;2;3;", '{"a": [1, 2, 3]}\n'])
def test_cells_are_counted_before_any_is_read(tmp_path, monkeypatch, row, encoding):
    monkeypatch.setattr(_sheets, "MOST_CELLS", 250)
    monkeypatch.setattr(_sheets, "_text_sheets", None)
    monkeypatch.setattr(_sheets, "_json_grid", None)
    (path := tmp_path / "table").write_bytes((row * 100).encode(encoding))
    with pytest.raises(ValueError, match="more than 250 cells"):
        read_table(path, ["a"])


@pytest.mark.parametrize("after", [0, 1000])
@pytest.mark.parametrize("layout", ["{}", "[{}]"])
def test_one_wide_record_is_found_without_parsing_the_rest(tmp_path, monkeypatch, after, layout):
    monkeypatch.setattr(_sheets, "MEGABYTE", 1024)
    monkeypatch.setattr(_sheets, "MOST_CELLS", 20_000)
    records = ['{"a": 1}'] * (2000 - after) + [f'{{"v": {[1] * 20}}}'] + ['{"a": 1}'] * after
    text = layout.format(("\n" if layout == "{}" else ",").join(records))
    with pytest.raises(ValueError, match="more than 20,000 cells"):
        _sheets._check_json_size(text, "table")
    _sheets._check_json_size('{"a": "}}}}}}}}}}}}", "b": 1}\n' * 5000, "table")


@pytest.mark.parametrize(
    "rows",
    [
        '<row r="1"><c r="A1"/><c r="XFD1"/></row>' * 1300,
        '<row r="20000001"><c r="A20000001"/></row>',
        f"<row>{'<c/>' * 1000}</row>" * 20_001,
    ],
    ids=["wide", "long", "full"],
)
def test_so_are_those_of_a_workbook(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/worksheets/sheet1.xml", rows)
    with pytest.raises(ValueError, match="more than 20,000,000 cells"):
        read_table(tmp_path / "a.xlsx", ["a"])


@pytest.mark.parametrize("header", ["T,t", "T,t [s]", "T [K],t [s]", "T [K],t"])
def test_case_tells_names_of_one_letter_apart(tmp_path, header):
    (path := tmp_path / "runs.csv").write_text(f"{header}\n320,1.5\n")
    assert [row.number("t") for row in read_table(path, ["t"])] == [1.5]


def test_another_spelling_does_not_displace_a_name_with_its_unit(tmp_path):
    (path := tmp_path / "runs.csv").write_text("No,NO [ppm]\n1,35\n")
    with pytest.raises(ValueError, match="Columns 1 and 2 both have this name"):
        read_table(path, ["NO"])


def test_case_tells_nothing_in_a_header_that_has_changed_it(tmp_path):
    (path := tmp_path / "runs.csv").write_text("t,T,a\n320,1.5,0.7\n")
    with pytest.raises(ValueError, match="Columns 1 and 2 both have this name"):
        read_table(path, ["t", "A"])
