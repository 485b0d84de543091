import csv

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from simlab.study.storing.tables import read_csv, write_csv

LABELS = st.text("='+-@ \t\n\",.1AéN", max_size=5)


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(LABELS, st.floats()), max_size=5))
def test_any_table_comes_back_exactly_and_holds_no_formula(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    frame = pd.DataFrame(rows, columns=["=label", "value"]).astype({"value": float})
    write_csv(frame, path)
    back = read_csv(path)
    assert back["=label"].tolist() == frame["=label"].tolist()
    np.testing.assert_array_equal(back["value"], frame["value"])
    with path.open(newline="", encoding="utf-8") as file:
        for label, _ in csv.reader(file):
            if label.lstrip().startswith(("=", "+", "-", "@")):
                float(label)  # only a plain number may begin so
