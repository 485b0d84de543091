from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simlab.config.arguments import Typed, alternatives
from simlab.config.command import output_folder, read_settings
from simlab.errors import SettingsError, require
from simlab.estimators import Estimator, Sullivan


@dataclass(frozen=True)
class Columns:
    age: str | None = None
    state: str = "state"


@dataclass(frozen=True)
class Move:
    rate: float
    link: Literal["logit", "cloglog"] = "logit"

    def __post_init__(self):
        require(self.rate >= 0, "rate cannot be negative.")


@dataclass(frozen=True, kw_only=True)
class Settings:
    file: Path
    out: Path | None = None
    columns: Columns = Columns(state="status")
    formula: str = "age"
    by: tuple[str, ...] = ()
    ages: tuple[float, ...] = ()
    last_age: float | None = 100
    bootstrap: int = 0
    exact_death: bool = False
    transitions: tuple[tuple[str, str], ...] | None = None
    profiles: Mapping[str, Mapping[str, str | float]] = field(default_factory=dict)
    moves: tuple[Move, ...] = ()
    estimator: Mapping[str, Estimator] = field(default_factory=dict)


def read(*arguments):
    return read_settings(Settings, ["panel.csv", *arguments])


@pytest.mark.parametrize(
    "text",
    ["age + C(sex) + I(age**2)", "1", "bs(age, df=3)", "C(sex, contr.treatment('men'))", "1.50"],
)
def test_a_formula_arrives_as_typed(text):
    assert read(f"formula={text}").formula == text


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.text(" aé年,=[]()+*$\\#:-1", min_size=1))
def test_any_text_arrives_as_typed(text):
    assert read(f"columns.age={text}").columns.age == text


def test_paths_keep_their_spaces_commas_and_letters(tmp_path):
    file = tmp_path / "n=5, Zürich.csv"
    file.touch()
    result = read_settings(Settings, ["out=my runs/a,b é", str(file)])
    assert (result.file, result.out) == (file, Path("my runs/a,b é"))


@pytest.mark.parametrize(
    ("argument", "expected"),
    [
        ("ages=[65, 80.5]", (65.0, 80.5)),
        ("ages=65", (65.0,)),
        ("by=sex", ("sex",)),
        ("by=[région,Age (years)]", ("région", "Age (years)")),
        ("last_age=null", None),
        ("bootstrap=1e3", 1000),
        ("+bootstrap=5", 5),
        ("exact_death=true", True),
        ("formula='age + sex'", "age + sex"),
        ("transitions=[[1,2],[2,dead]]", (("1", "2"), ("2", "dead"))),
        ("profiles={w:{sex:women,school:12}}", {"w": {"sex": "women", "school": 12}}),
        ("profiles={é:{sex:männer,school:12}}", {"é": {"sex": "männer", "school": 12}}),
        ("moves=[{rate:0.1}]", (Move(0.1),)),
    ],
)
def test_values_take_their_fields_types(argument, expected):
    assert getattr(read(argument), argument.lstrip("+").split("=")[0]) == expected


def test_setting_one_nested_field_keeps_the_others():
    assert read("columns.age=Age at visit").columns == Columns("Age at visit", "status")
    moves = read("moves=[{rate:1},{rate:2}]", "moves.1.link=cloglog").moves
    assert moves == (Move(1), Move(2, "cloglog"))


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("formla=age", "no setting 'formla'. Did you mean formula"),
        ("columns.agee=x", "no setting 'columns.agee'. Did you mean age"),
        ("moves=[{rate:1,lnk:logit}]", "'moves.0.lnk'. Did you mean link"),
        ("moves=[{rate:1,link:logt}]", "moves.0.link cannot be 'logt'. Did you mean logit"),
        ("moves=[{rate:-1}]", "moves.0: rate cannot be negative"),
        ("moves=[{link:logit}]", "moves.0.rate has no default"),
        ("bootstrap=abc", "bootstrap cannot be 'abc'. It must be a valid integer"),
        ("bootstrap=2.5", "bootstrap cannot be 2.5"),
        ("bootstrap=true", "must be a number"),
        ("bootstrap=", "needs a value"),
        ("last_age=nan", "cannot be nan"),
        ("ages=65,80", "Write a list in brackets"),
        ("ages=[65,", "Write a list in brackets"),
        ("transitions=[[1]]", "needs more items"),
        ("sex", "not of the form key=value"),
        ("--out=x", "written as out=x"),
        ("estimator=nothing_like_it", "no estimator 'nothing_like_it'"),
    ],
)
def test_a_bad_setting_is_refused_with_its_key_and_a_remedy(argument, message):
    with pytest.raises(SettingsError, match=message):
        read(argument)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2", ["1", "2"]),
        ("[a,b],[c]", ["[a,b]", "[c]"]),
        ("age, bs(age, 3)", ["age", "bs(age, 3)"]),
        ("'a,b'", ["'a,b'"]),
        ("range(2,7,2)", ["2", "4", "6"]),
    ],
)
def test_a_sweep_splits_at_the_outer_commas_only(text, values):
    assert [value.raw for value in alternatives(Typed(text))] == values


def test_two_runs_in_one_second_get_different_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = {output_folder(None, "study") for _ in range(3)}
    assert len(folders) == 3
    assert {folder.parent for folder in folders} == {Path("runs")}


def test_estimators_are_built_with_their_fields():
    result = read("estimator=[sullivan,sullivan@early]", "estimator.early.prevalence=birthday")
    assert result.estimator == {"sullivan": Sullivan(), "early": Sullivan(prevalence="birthday")}
    assert list(read("estimator.sullivan.prevalence=birthday").estimator) == ["sullivan"]
    assert read().estimator == {}


@pytest.mark.parametrize("text", ["0", "65", "0.50", "007", "1.", "1e3", "[65]", "[0,2.5]", "[1,]"])
def test_plain_numbers_are_read_as_hydra_reads_them(text):
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        expected = OverridesParser.create().parse_override(f"key={text}").value()
    except HydraException:
        expected = [1]  # by YAML's rules
    assert repr(Typed(text).value) == repr(expected)
