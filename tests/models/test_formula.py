import builtins

import numpy as np
import pytest

from simlab.data import Covariates
from simlab.errors import SettingsError
from simlab.models.formula import Terms, fixed_formula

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


@pytest.mark.parametrize("other", ["", " + I(age^2)"])
def test_a_centre_and_a_scale_come_from_the_rows_whatever_else_is_in_the_formula(other):
    days = np.array([0, 0, 0, 0, 1, 30.0])
    covariates = Covariates.of({"days": days}, 6)
    columns = Terms.of("scale(days)" + other, covariates, AGE).matrix(AGE, covariates)
    assert columns[:, 1] == pytest.approx((days - days.mean()) / days.std(ddof=1))


def test_stated_coefficients_keep_every_column_of_a_natural_spline():
    spline = "cr(age, knots=[80], lower_bound=70, upper_bound=95)"
    assert len(Terms.of(spline, COVARIATES, AGE).names) == 3
    assert f"{spline}[1]" in Terms.of(spline, COVARIATES, AGE, fitted=False).names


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
        ("I(age.real)", "no covariate 'age.real'"),
        ("(age + school)^[2) *1 sex", r"cannot be read: \) is out of place"),
        ("age + (1 | school)", "no meaning outside"),
        ("age + school == 1", r"inside I\(\)"),
        ("I(school == c(1, 2))", "use %in%"),
        ("I(factor(school) > 1)", "no order"),
        ("cut(age, c(70, 80, 100))", "70 is in no class"),
        ("ns(age, dof = 3)", "ns has no argument 'dof'"),
        ("relevel(sex, ref = 'x')", "ref must be"),
        ("log(school - 1)", "not finite"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(formula, cause):
    with pytest.raises(SettingsError, match=cause) as refusal:
        Terms.of(formula, COVARIATES, AGE)
    assert "\n" not in str(refusal.value)


def test_an_unseen_category_is_refused():
    terms = Terms.of("sex", COVARIATES, AGE)
    with pytest.raises(SettingsError, match="never 'x'"):
        terms.matrix(AGE[:1], Covariates.of({"sex": ["x"]}, 1))


def test_an_unseen_code_of_a_numbered_category_is_refused():
    terms = Terms.of("C(school)", COVARIATES, AGE)
    with pytest.raises(SettingsError, match="category"):
        terms.matrix(AGE[:1], Covariates.of({"school": [7]}, 1))


# Where release 0.1.0 took the formula, the name is the one that it gave.
@pytest.mark.parametrize(
    ("formula", "name", "expected"),
    [
        ("I(age**2)", "I(age ** 2)", AGE**2),
        ("I(age^2/100)", "I(age ** 2 / 100)", AGE**2 / 100),
        ("I(-age^2)", "I(-age ** 2)", -(AGE**2)),
        ("{age%20}", "age % 20", [10, 15, 0, 5, 10, 15]),
        ("I((age>75)^(school>1))", "I((age > 75) ^ (school > 1))", [0, 1, 0, 1, 0, 0]),
        ('I(sex=="^")', "I(sex == '^')", np.zeros(6)),
        ("exp(`school`)", "exp(`school`)", np.exp([1, 2, 3, 1, 2, 3])),
        ("I(75<age<90)", "I(75 < age < 90)", [0, 0, 1, 1, 0, 0]),
        ("C(school, Treatment(3))", "C(school, Treatment(3))[T.2.0]", [0, 1, 0, 0, 1, 0]),
        ("C(sex+'_')", "C(sex + '_')[T.w_]", [0, 1, 0, 1, 1, 1]),
        ("(age+school+sex)^2", "school:sex[T.w]", [0, 2, 0, 1, 2, 3]),
        ("~ age %in% sex", "age:sex[w]", AGE * [0, 1, 0, 1, 1, 1]),
        ("I((age>75)+(school>1))", "I((age > 75) + (school > 1))", [0, 1, 2, 1, 2, 2]),
        ("I(age > 75 & age < 90)", "I((age > 75) & (age < 90))", [0, 0, 1, 1, 0, 0]),
        ("I(school not in [1, 2])", "I(school not in [1, 2])", [0, 0, 1, 0, 0, 1]),
        ("log(school, 10)", "log(school, 10)", np.log10([1, 2, 3, 1, 2, 3])),
        ("scale(age)", "scale(age)", (AGE - AGE.mean()) / AGE.std(ddof=1)),
    ],
)
def test_a_column_has_the_value_that_its_term_states(formula, name, expected):
    terms = Terms.of(formula, COVARIATES, AGE)
    assert terms.matrix(AGE, COVARIATES)[:, terms.names.index(name)] == pytest.approx(expected)


def test_a_square_outside_a_function_is_warned_of():
    with pytest.warns(UserWarning, match=r"I\(age\^2\)"):
        assert Terms.of("age + age^2", COVARIATES, AGE).names == ("Intercept", "age")


@pytest.mark.parametrize("formula", ["bs(age, df=4)", "cr(age, df=3) + scale(`net income`)"])
def test_a_fixed_formula_gives_the_same_columns_on_other_data(formula):
    terms = Terms.of(formula, COVARIATES, AGE)
    other = Terms.of(fixed_formula(terms), COVARIATES.take(np.arange(3)), AGE[:3])
    assert other.matrix(AGE, COVARIATES) == pytest.approx(terms.matrix(AGE, COVARIATES))


MARK = "open('MARKER','w').close()"
IN_TEXT = f"'!=str({MARK})!='"


@pytest.mark.parametrize(
    "formula",
    [
        f"age + I('`{IN_TEXT}`')",
        f'age + I("`"!=str({MARK})!="`")',
        f"I('''`''' != {MARK} != '''`''')",
        f"center({MARK}) ~ age",
        f"Q({MARK}) ~ age",
        f"{{{MARK}}}",
        f'I(f"{{{MARK}}}")',
        f"I([{MARK} for x in [1]])",
        f"I((lambda: {MARK})())",
        f"age %I({MARK})% sex",
        "I(`open`('MARKER','w'))",
        "I(age.to_csv('MARKER'))",
        "scale(age, _state=1)",
        "I('`sex`')",
    ],
)
def test_a_formula_that_holds_code_is_refused(formula, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SettingsError):
        Terms.of(formula, Covariates.of({IN_TEXT: AGE, "sex": AGE, "open": AGE}, 6), AGE)
    assert not list(tmp_path.iterdir())


def test_no_text_is_handed_to_python(monkeypatch):
    Terms.of("bs(age, df=4) + C(sex)", COVARIATES, AGE)  # whatever is imported late
    seen = []
    monkeypatch.setattr(builtins, "eval", lambda *code: seen.append(code))
    covariates = Covariates.of({MARK: AGE, "sex": list("mwmwww")}, 6)
    formula = f"bs(age, df=4) * C(sex) + `{MARK}` + scale(log(`{MARK}`))"
    terms = Terms.of(formula, covariates, AGE)
    assert terms.matrix(AGE, covariates)[:, terms.names.index(MARK)] == pytest.approx(AGE)
    assert not seen


MANY = [f"x{i}" for i in range(30)]


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("I(age*9**9**9**9)", "not finite"),
        ("I(age*9^9^9^9)", "not finite"),
        ("I(a*10**10)", "needs numbers"),
        ("I(a=='%9999999999d'%1)", "needs numbers"),
        ("bs(age, knots=1:10**10)", "200 columns"),
        ("cut(age, 1e10)", "200 columns"),
        ("I(center(age)+[[1], [2]])", "shapes"),
        ("poly(age, 10**8)", "200 columns"),
        ("bs(age, 10**8)", "200 columns"),
        ("cr(age, df=10**8)", "200 columns"),
        ("bs(age, df=150):cr(age, df=150)", "200 columns"),
        ("a:b", "22,500 columns.*200 columns"),
        ("C(a+b+'x'):C(age//1)", "200 columns"),
        ("*".join(MANY), "200 columns"),
        (":".join(MANY), "200 columns"),
        (f"({'+'.join(MANY)})**999999999", "200 columns"),
        ("I(" + "-" * 20_000 + "age)", "too deeply"),
        ("age+" * 20_000 + "1", "50,000"),
    ],
    ids=lambda text: text[:40],
)
def test_a_formula_too_large_to_compute_is_refused_with_the_limit(formula, limit):
    levels = np.arange(150).astype(str)
    columns = {"a": levels, "b": levels[::-1]} | dict.fromkeys(MANY, np.tile(["m", "w"], 75))
    with pytest.raises(SettingsError, match=limit):
        Terms.of(formula, Covariates.of(columns, 150), np.linspace(60, 90, 150))
