"""Files as they are packed, encoded, laid out in a workbook, or broken off."""

import bz2
import gzip
import lzma

import openpyxl
import pandas as pd
import pyreadstat
import pytest

from simlab import read_panel, summarize
from simlab.errors import DataError, DataWarning
from simlab.readers.formats.table import read_table


@pytest.mark.parametrize(("library", "suffix"), [(gzip, "gz"), (bz2, "bz2"), (lzma, "xz")])
def test_a_compressed_file_is_unpacked(interviews, same_as_clean, file, library, suffix):
    packed = library.compress(interviews.to_csv(index=False).encode())
    same_as_clean(read_panel(file(packed, f"a.csv.{suffix}"), covariates=["sex"]))
    with pytest.raises(DataError, match="damaged"):
        read_panel(file(packed[:-40], f"a.csv.{suffix}"))


@pytest.mark.parametrize(
    ("encoding", "labels"),
    [
        ("cp1252", "santé incapacité décédé œuvre"),
        ("cp1252", "não incapacitação óbito Größe año 5°C £100"),
        ("cp1250", "zdrowy niepełnosprawny zmarły mężczyzna"),
        ("cp1250", "zdravý zemřel muž věk"),
        ("cp1251", "здоров болен умер"),
        ("cp1253", "υγιής ανάπηρος νεκρός"),
        ("cp1254", "sağlıklı engelli ölü yaş"),
        ("cp932", "健康 要介護 死亡"),
        ("gbk", "健康 失能 死亡 男 女"),
        ("mac_roman", "santé incapacité décédé âge"),
    ],
)
def test_a_code_page_is_told_from_the_labels(file, encoding, labels):
    text = "x,state\n" + "".join(f"1,{label}\n" for label in labels.split())
    table = read_table(file(text.encode(encoding)))
    assert table.labels("state").tolist() == labels.split()
    assert "encoding=" in (*table.notes, *table.warnings)[0]
    assert not (table.warnings and encoding == "cp1252")


def test_a_row_of_units_is_no_data_but_is_believed(interviews, same_as_clean, file):
    header, rest = interviews.to_csv(index=False).split("\n", 1)
    same_as_clean(read_panel(file(f"{header}\n,(years),,,persons\n{rest}"), covariates=["sex"]))
    with pytest.raises(DataError, match="time_unit=months"):
        read_panel(file(f"{header}\n,months,,,\n{rest}"))


def workbook(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    book.save(path)
    return path


def test_merged_cells_hold_for_all_that_they_cover(tmp_path):
    rows = [
        ["A title"],
        ["id", "age", "state"],
        [1, 70, 1],
        [None, 72, 2],
        [None, 74, 3],
        [2, 60, 2],
    ]
    path = workbook(tmp_path / "long.xlsx", [*rows, [None, 61, 1]], ["A1:C1", "A3:A5", "A6:A7"])
    assert read_panel(path).person.tolist() == [0, 0, 0, 1, 1]
    rows = [["id", "Wave 1", None, "Wave 2"], [None, "age", "state", "age", "state"]]
    rows += [[1, 70, "well", 72, "dead"], [2, 80, "well", 82, "well"]]
    path = workbook(tmp_path / "wide.xlsx", rows, ["A1:A2", "B1:C1", "D1:E1"])
    assert read_panel(path).age.tolist() == [70, 72, 80, 82]


def test_a_formula_without_a_value_is_named_if_its_column_is_used(tmp_path):
    rows = [["id", "age", "state", "x"], [1, 70, "well", "=1+1"], [1, 72, "dead", 2]]
    path = workbook(tmp_path / "a.xlsx", rows)
    assert read_panel(path).persons == 1
    with pytest.raises(DataError, match="row 2: x is a formula"):
        read_panel(path, covariates=["x"])


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_may_be_latin_1_but_must_be_whole(interviews, tmp_path, file, version):
    frame = interviews.assign(sex=interviews["sex"].replace("men", "m@nner"))
    pyreadstat.write_xport(frame, tmp_path / "a.xpt", file_format_version=version)
    data = (tmp_path / "a.xpt").read_bytes().replace(b"m@nner", "männer".encode("latin1"))
    assert set(read_table(file(data, "a.xpt")).labels("sex")) == {"männer", "women"}
    for size in (len(data) - 333, len(data) - 800):
        with pytest.raises(DataError, match="breaks off"):
            read_table(file(data[:size], "a.xpt"))


def test_a_text_file_that_stops_within_a_row_is_pointed_out(interviews, file):
    text = interviews.to_csv(index=False)
    assert "middle of a row" in read_table(file(text[:-15])).warnings[0]
    assert read_table(file(text.rstrip())).warnings == ()
    assert read_table(file(text + "Source: a survey, of 2004")).warnings == ()


@pytest.mark.parametrize("paired", [True, False])
def test_replicates_without_a_row_are_counted(paired):
    results = pd.DataFrame({"rep": [*range(20), *range(5)], "method": ["fast"] * 20 + ["slow"] * 5})
    results = results.assign(estimate=results["rep"] / 10).drop(columns=[] if paired else "rep")
    with pytest.warns(DataWarning) as caught:
        summarize(results, 1)
    assert "Of 20 replicates, 15 have no row for slow" in str(caught[-1].message)


def test_a_last_group_that_was_cut_short_is_pointed_out():
    results = pd.DataFrame({"n": [10] * 9 + [20] * 9 + [30] * 4, "estimate": range(22)})
    with pytest.warns(DataWarning, match="5 have no row for estimate, n = 30"):
        summarize(results, 1, by="n")
