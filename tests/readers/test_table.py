import numpy as np
import pandas as pd
import pyreadstat
import pytest

from simlab import read_panel
from simlab.errors import DataError, SettingsError
from simlab.readers.formats import limits
from simlab.readers.formats.table import read_table

STATES = {1: "healthy", 2: "disabled", 3: "dead"}


def coded(frame):
    codes = {label: code for code, label in STATES.items()}
    return frame.assign(state=frame["state"].map(codes), sex=1 + (frame["sex"] == "women"))


def write_labelled(writer):
    labels = {"state": STATES, "sex": {1: "men", 2: "women"}}
    return lambda frame, path: writer(coded(frame), path, variable_value_labels=labels)


def write_workbook(frame, path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Read me": ["Exported today"]}).to_excel(book, sheet_name="notes")
        frame.to_excel(book, sheet_name="data", index=False, startrow=2, startcol=1)


FORMATS = {
    "csv": lambda frame, path: frame.to_csv(path),
    "tsv": lambda frame, path: frame.to_csv(path, sep="\t", index=False),
    "txt": lambda frame, path: frame.to_csv(path, sep=" ", index_label=False),
    "xlsx": write_workbook,
    "parquet": lambda frame, path: (
        frame.astype({"age": "float32"}).set_index("id").to_parquet(path)
    ),
    "dta": write_labelled(pyreadstat.write_dta),
    "sav": write_labelled(pyreadstat.write_sav),
    "xpt": pyreadstat.write_xport,
}


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_gives_the_same_panel(suffix, interviews, same_as_clean, tmp_path):
    path = tmp_path / f"panel.{suffix}"
    FORMATS[suffix](interviews.sample(frac=1, random_state=1), str(path))
    same_as_clean(read_panel(path, covariates=["sex"]))


def test_a_dataframe_is_read_and_left_unchanged(interviews, same_as_clean):
    frame = interviews.astype({"state": "category", "id": "Int64"})
    before = frame.copy()
    same_as_clean(read_panel(frame, covariates="sex", missing={"weight": 0}))
    pd.testing.assert_frame_equal(frame, before)


def csv(frame, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options)


ORDINARY = {
    "byte-order mark": lambda f: csv(f).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda f: csv(f, sep="\t").encode("utf-16"),
    "code page": lambda f: csv(f.assign(town="Liège")).encode("cp1252"),
    "old Mac line ends": lambda f: csv(f).replace("\n", "\r").encode(),
    "decimal commas": lambda f: csv(f, sep=";", decimal=","),
    "thousands points": lambda f: csv(
        f.assign(weight=f["weight"].map("{:_.1f}".format).str.translate({95: ".", 46: ","})),
        sep=";",
        decimal=",",
    ),
    "thousands commas": lambda f: csv(f.assign(weight=f["weight"].map("{:,.1f}".format))),
    "declared separator": lambda f: "sep=;\n" + csv(f, sep=";"),
    "title": lambda f: "Table 1, a panel,,,\n# Source: a survey\n\n" + csv(f),
    "totals and footnote": lambda f: csv(f) + "Total,9,,,99\n,,,,\nSource: a survey\n",
    "empty rows": lambda f: csv(f).replace("\n", "\n\n  \n"),
    "stray spaces": lambda f: csv(f, quoting=2).replace(",", ", ").replace('men"', 'men\u00a0"'),
    "letter case": lambda f: csv(f.rename(columns=str.upper)).replace("dead", "Dead.", 1),
    "whole numbers with a point": lambda f: csv(f.astype({"id": float})),
}


@pytest.mark.parametrize("habit", ORDINARY)
def test_ordinary_files_give_the_clean_panel(habit, interviews, same_as_clean, file):
    same_as_clean(read_panel(file(ORDINARY[habit](interviews)), covariates=["sex"]))


def test_rows_keep_their_place_in_the_file(file):
    table = read_table(file("A title||x,y|1,2||3,about 4|"))
    assert table.rows.tolist() == [4, 6]
    with pytest.raises(DataError, match=r"data\.csv, row 6: y is 'about 4'"):
        table.numbers("y")


def test_usual_marks_are_missing_values(file):
    marks = ["", "NA", "n/a", ".", ".a", "NaN", "#DIV/0!", "-", "NULL", "Missing"]
    table = read_table(file("x,y|" + "|".join(f"1,{mark}" for mark in marks)))
    assert np.isnan(table.numbers("y")).sum() == len(marks)


def test_a_doubtful_decimal_mark_names_its_setting(file):
    path = file("x;y|1;1.250|2;2.500")
    with pytest.raises(DataError, match="decimal=point or decimal=comma"):
        read_table(path).numbers("y")
    assert read_table(path, decimal="comma").numbers("y").tolist() == [1250, 2500]
    assert read_table(file('x,y|"a,2",1.250')).numbers("y").tolist() == [1.25]
    assert read_table(file("x;y|0,5;1.250")).numbers("y").tolist() == [1250]


def test_an_assumed_code_page_is_said_and_can_be_set(file):
    path = file("x,town\n1,Łódź\n".encode("cp1250"))
    assert "encoding=" in read_table(path).warnings[0]
    assert read_table(path, encoding="cp1250").labels("town").tolist() == ["Łódź"]


def test_a_workbook_with_two_tables_asks_for_the_sheet(interviews, tmp_path):
    path = tmp_path / "two.xlsx"
    with pd.ExcelWriter(path) as book:
        interviews[:5].to_excel(book, sheet_name="first")
        interviews[:7].to_excel(book, sheet_name="second")
    with pytest.raises(DataError, match="sheet="):
        read_table(path)
    assert len(read_table(path, sheet="second")) == 7
    with pytest.raises(SettingsError, match="Did you mean second"):
        read_table(path, sheet="secnd")


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.csv", "is empty"),
        ("x,y|", "a.csv", "no rows"),
        ("1,2|3,4", "a.csv", "no header"),
        ("x,y|1,2|3,4,5|6,7", "a.csv", "row 3: there are more cells"),
        ('x,y|1,"2|3,4', "a.csv", "quotation mark"),
        ("x,y|1,2", "a.dta", "cannot be read as dta"),
        ("x,y|1,2", "a.pkl", "does not read"),
        (b"PK\x03\x04broken", "a.xlsx", "cannot be read as xlsx"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(content, name, message, file):
    with pytest.raises(DataError, match=message):
        read_table(file(content, name))


def test_two_columns_with_one_name_are_not_guessed_between(file):
    with pytest.raises(DataError, match=r"columns\.age="):
        read_panel(file("id,age,Age,state|1,70,71,1|1,72,73,2"))


@pytest.mark.parametrize("suffix", ["csv", "parquet", "dta"])
def test_too_many_rows_are_refused(suffix, interviews, tmp_path, monkeypatch):
    path = tmp_path / f"panel.{suffix}"
    FORMATS[suffix](interviews, str(path))
    monkeypatch.setattr(limits, "MAX_ROWS", 100)
    with pytest.raises(DataError, match="the limit is 100"):
        read_table(path)
