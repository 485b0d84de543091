"""R's `model.matrix` is the reference for what a formula means."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from simlab.data import Covariates
from simlab.models.formula import Terms, fixed_formula

ROWS = 300
_rng = np.random.default_rng(22)
DATA = pd.DataFrame(
    {
        "age": _rng.uniform(60, 95, ROWS).round(1),
        "days": np.floor(_rng.exponential(6, ROWS)),
        "net.income": _rng.lognormal(0, 0.5, ROWS).round(2),
        "heart": _rng.integers(0, 2, ROWS),
        "lung": _rng.integers(0, 2, ROWS),
        "school": _rng.integers(2, 6, ROWS),
        "race": _rng.choice(["black", "other", "white"], ROWS),
    }
)
AGE = DATA["age"].to_numpy()
COVARIATES = Covariates.of(DATA.drop(columns="age"), ROWS)

# Each <symbol> is replaced by one of its forms. Most have no brackets, so precedence decides.
GRAMMAR = {
    "x": ["age", "days", "net.income"],
    "bit": ["heart", "lung"],
    "test": [
        *("<bit> == 1", "age > 75", "days <= 3", "race != 'white'", 'school == "3"', "!<bit>"),
        *("school %in% c(2, 5)", "school %in% 3:4", "race %in% c('black', 'other')"),
        *("<x> > median(<x>) / 2 + 1", "<test> & <test>", "<test> | <test>", "!<test>"),
        *("!(<test>)", "xor(<test>, <test>)", "<bit> & days", "(<bit> | <bit>) == 0"),
    ],
    "number": [
        *("<x>", "<bit>", "(<test>)", "(<test>)", "<number> + <number>", "<number> - <number>"),
        *("<number> * <number>", "<number> / 2", "-<number>", "<x>^2", "2^-<bit>", "2^<bit>^2"),
        *("3 * school %% 2", "-days %/% 4", "log(<x> + 1, 10)", "log(base = 2, <x> + 1)"),
        *("sqrt(<x>)", "abs(<number>)", "pmin(<number>, 4)", "pmax(<number>, 1L, <bit>)"),
        *("ifelse(<test>, <number>, .5)", "(<x> - mean(<x>)) / sd(<x>)", "floor(age / 1e1)"),
        *("as.numeric(<test>)", "as.integer(factor(school))", "round(<x>)", "exp(<test>)"),
        *("scale(<x>)^2", "(<test>) / (1 + (<test>))", "log1p(max(age) - age)"),
    ],
    "basis": [
        *("scale(<x>)", "scale(<x>, scale = FALSE)", "scale(<x>, center = F)", "scale(<x>, 3, 2)"),
        *(
            "poly(<x>, 2)",
            "poly(<x>, degree = 2, raw = TRUE)",
            "bs(<x>, df = 5)",
            "bs(<x>, 3, degree = 1)",
        ),
        *("ns(<x>, 3)", "splines::ns(age, knots = quantile(age, c(.3, .6)))"),
        *("ns(age, knots = 75, Boundary.knots = c(65, 90))", "bs(age, knots = c(80, 70))"),
    ],
    "category": [
        *("race", "factor(school)", "as.factor(<bit>)", "relevel(factor(school), ref = '4')"),
        *(
            "relevel(factor(race), 2)",
            "factor(school, levels = 5:2, labels = c('a', 'b', 'b', 'c'))",
        ),
        *(
            "cut(age, c(0, 50, 70, 80, Inf))",
            "cut(days, c(0, 2, 5, 99), right = FALSE)",
            "cut(<x>, 3)",
        ),
        *("cut(days, quantile(days), include.lowest = TRUE)", "cut(age, seq(50, 100, by = 25))"),
        *("ifelse(<test>, 'yes', 'no')", "interaction(heart, race)", "I(<test>)", "(<bit> == 1)"),
    ],
    "one": ["<x>", "I(<number>)", "I(<number>)", "<basis>", "<category>"],
    "formula": [
        *("<one> + <one> + <one>", "<one> * <one>", "<one>:<one>", "(<one> + <one> + <one>)^2"),
        *("<one> + <one> - 1", "0 + <one>", "<category> / <one>", "<one> + <x> %in% <category>"),
        *("(<one> + <one>) * lung - age:lung", "-1 + <category>:<x>", "I(<number>) + I(<test>)"),
    ],
}

R_SCRIPT = """
library(splines)
data <- read.csv("data.csv")
out <- file("columns", "wb")
for (text in readLines("formulas")) {
  columns <- tryCatch(model.matrix(as.formula(paste("~", text)), data), error = function(e) NULL)
  writeBin(c(length(columns), as.numeric(columns)), out)
}
close(out)
"""


def draw(symbol, rng, depth=0):
    forms = [form for form in GRAMMAR[symbol] if depth < 4 or f"<{symbol}>" not in form]
    form = forms[rng.integers(len(forms))]
    return re.sub(r"<(\w+)>", lambda found: draw(found[1], rng, depth + 1), form)


def outside(columns, others):
    """How far any of these columns lies from the span of the others."""
    columns, others = (m / np.maximum(np.linalg.norm(m, axis=0), 1e-9) for m in (columns, others))
    return np.abs(columns - others @ np.linalg.lstsq(others, columns, rcond=1e-11)[0]).max()


def disagreements(formulas, folder):
    """The formulas that R reads otherwise, and how many it read."""
    DATA.to_csv(folder / "data.csv", index=False)
    Path(folder / "formulas").write_text("\n".join(formulas) + "\n")
    subprocess.run(["Rscript", "--vanilla", "-"], input=R_SCRIPT, text=True, cwd=folder, check=True)
    numbers, wrong, read = np.fromfile(folder / "columns"), [], 0
    for formula in formulas:
        theirs, numbers = np.split(numbers[1:], [int(numbers[0])])
        if theirs.size:
            read += 1
            theirs = theirs.reshape(-1, ROWS).T
            ours = Terms.of(formula, COVARIATES, AGE).matrix(AGE, COVARIATES)
            if max(outside(ours, theirs), outside(theirs, ours)) > 1e-6:
                wrong.append(formula)
    return wrong, read


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_drawn_formulas_span_what_they_span_in_r(tmp_path):
    rng = np.random.default_rng(1)
    alone = [f"0 + {form}".replace("<x>", "days") for form in GRAMMAR["basis"]]
    wrong, read = disagreements(alone + [draw("formula", rng) for _ in range(100)], tmp_path)
    assert not wrong
    assert read > 100


@pytest.mark.parametrize(
    "formula",
    [
        "scale(days) + I((days - mean(days))^2) + poly(net.income, 2) + ns(age, 3)",
        "cut(age, 3) + relevel(factor(school), '3') + bs(days, 4) + I((heart | lung) == 0)",
        "relevel(race, 2) + factor(heart) + cut(days, c(-1, median(days), Inf))",
        "I(school %in% 2:3) + I(-2^heart) + scale(days, center = -1)",
    ],
)
def test_a_fixed_formula_spans_the_same_whatever_rows_it_is_bound_to(formula):
    terms = Terms.of(formula, COVARIATES, AGE)
    few = np.arange(25)
    fixed = Terms.of(fixed_formula(terms), COVARIATES.take(few), AGE[few], fitted=False)
    ours, theirs = (each.matrix(AGE, COVARIATES) for each in (terms, fixed))
    assert ours.shape == theirs.shape
    assert outside(ours, theirs) < 1e-8
