import numpy as np
import pytest

from simlab.data import Covariates
from simlab.errors import SettingsError
from simlab.models.formula import Terms

AGE = np.array([70.0, 75, 80, 85, 90, 95])
COVARIATES = Covariates.of(
    {"sex": list("mwmwww"), "net income": [1, 2, 3, 4, 5, 6], "school": [1, 2, 3, 1, 2, 3]}, 6
)


def test_an_interaction_is_the_product_of_its_factors():
    terms = Terms.of("age * sex + log(`net income`)", COVARIATES, AGE, age_origin=70)
    woman = COVARIATES["sex"] == "w"
    columns = dict(zip(terms.names, terms.matrix(AGE, COVARIATES).T, strict=True))
    assert columns["age:sex[T.w]"] == pytest.approx((AGE - 70) * woman)
    assert columns["log(`net income`)"] == pytest.approx(np.log(np.arange(1, 7)))


@pytest.mark.parametrize(
    "formula", ["1", "C(school) + sex", "poly(age, 2)", "bs(age, df=4)", "cr(age, df=3) - 1"]
)
def test_one_row_has_the_same_columns_alone_as_among_the_others(formula):
    terms = Terms.of(formula, COVARIATES, AGE)
    alone = terms.matrix(AGE[[1]], COVARIATES.take(np.array([1])))
    assert alone[0] == pytest.approx(terms.matrix(AGE, COVARIATES)[1])


def test_a_spline_keeps_its_last_value_past_the_oldest_age():
    terms = Terms.of("bs(age, df=4)", COVARIATES, AGE)
    oldest, older = terms.matrix(np.array([95.0, 110]), Covariates.of({}, 2))
    assert older == pytest.approx(oldest)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("age + sexx", "Did you mean sex"),
        ("age +", "cannot be read"),
        ("state ~ age", "right-hand side"),
        ("print(age)", "not allowed"),
        ("I(age.real)", "not allowed"),
        ("log(school - 1)", "not finite"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(formula, cause):
    with pytest.raises(SettingsError, match=cause):
        Terms.of(formula, COVARIATES, AGE)


def test_an_unseen_category_is_refused():
    terms = Terms.of("sex", COVARIATES, AGE)
    with pytest.raises(SettingsError, match="never 'x'"):
        terms.matrix(AGE[:1], Covariates.of({"sex": ["x"]}, 1))


def test_an_unseen_code_of_a_numbered_category_is_refused():
    terms = Terms.of("C(school)", COVARIATES, AGE)
    with pytest.raises(SettingsError, match="category"):
        terms.matrix(AGE[:1], Covariates.of({"school": [7]}, 1))
