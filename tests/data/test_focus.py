import pytest

from simlab.data import Focus, Key
from simlab.data.focus import choose, usual
from simlab.errors import SettingsError

LIVING = ("healthy", "disabled")
YEARS = [
    Key("le", origin, state, age=age, profile=profile, versus=versus)
    for profile, versus in (("women", ""), ("", ""), ("women", "men"))
    for age in (80.0, 65.0, 70.0)
    for origin in ("healthy", "")
    for state in (*LIVING, "")
]
MOVES = [
    Key("prob", origin, state, scale=scale, age=age)
    for scale in ("year", "month")
    for age in (65.0, 70.0, 80.0)
    for origin in LIVING
    for state in (*LIVING, "dead")
]


def test_the_default_is_the_contrasts_the_years_in_each_state_and_a_panels_moves():
    expected = [Key("le", state=s, age=65, profile="women", versus="men") for s in LIVING]
    expected += [Key("le", state=state, age=65) for state in LIVING]
    assert usual(YEARS + MOVES) == expected
    moves = [Key("prob", *move, scale="month", age=70) for move in (LIVING, LIVING[::-1])]
    assert usual([Key("loglik"), *YEARS, *MOVES]) == expected + moves


def test_the_default_prefers_what_most_methods_report():
    second = [key for key in YEARS if key.age == 80 and key.origin and not key.profile]
    assert usual(YEARS + second)[-1] == Key("le", "healthy", "disabled", age=80)


def test_a_cell_left_out_is_empty_and_an_age_left_out_is_the_first():
    focus = Focus.listed([{"estimand": "le"}, {"estimand": "le", "state": "healthy", "age": 80}])
    old = [key for key in YEARS if key.age == 70]
    assert choose({"a": YEARS, "b": old}, focus) == {
        "a": [Key("le", age=65), Key("le", state="healthy", age=80)],
        "b": [Key("le", age=70)],
    }


def test_a_state_may_be_a_code():
    assert Focus(estimand="le", state=2).find([Key("le", state="2", age=0)])


@pytest.mark.parametrize(
    ("cells", "advice"),
    [
        ({"estimand": "le", "state": "helthy"}, "nearest are {estimand:le,state:healthy,age:"),
        ({"estimand": "le", "age": 71}, "nearest are {estimand:le,age:70}"),
        ({"estimand": "prob", "origin": "healthy", "state": "dead"}, "state:dead,scale:"),
        ({"estimand": "le", "stat": "healthy"}, "Did you mean state"),
        ({"estimand": "le", "age": [65, 70]}, "one value"),
        ({"estimand": "le", "state": ["healthy"]}, "one value"),
        ("le", "Name an estimand"),
    ],
)
def test_a_focus_that_matches_nothing_is_refused_with_advice(cells, advice):
    with pytest.raises(SettingsError, match=advice):
        choose({"": YEARS + MOVES}, Focus.listed(cells))
