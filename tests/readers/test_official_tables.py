"""Life tables as statistical offices lay them out, and the advice that a refusal gives."""

import io
import re
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simlab
from simlab import Target, read_cross_section, read_panel
from simlab.cli.estimate import Settings
from simlab.config.command import read_settings
from simlab.errors import DataError, SimlabError
from simlab.estimators import Sullivan
from simlab.readers.formats.dates import read_dates
from simlab.readers.formats.table import read_table
from simlab.readers.request import read_request

SHARES = [0.25, 0.45, 0.7]
PREVALENCE = pd.DataFrame({"age": ["65-74", "75-84", "85+"], "prevalence": SHARES, "n": 500})
BY_SEX = pd.concat([PREVALENCE.assign(sex="men"), PREVALENCE.assign(sex="women")])
LEVELS = {"men": 3e-5, "women": 1.8e-5}


def life_table(sex, last=119):
    """Gompertz rates with deaths at mid-year. Those who reach ``last`` live on in one group."""
    m = LEVELS[sex] * np.exp(0.1 * np.arange(140))
    q = np.minimum(m / (1 + m / 2), 0.9)
    alive = 1e5 * np.cumprod([1, *(1 - q[:-1])])
    years = alive * (1 - q / 2)
    total = years[::-1].cumsum()[::-1]
    table = pd.DataFrame({"age": range(140), "mx": q / (1 - q / 2), "qx": q, "lx": alive})
    table = table.assign(Lx=years, ex=total / alive)[: last + 1]
    table.loc[last, ["mx", "qx", "Lx"]] = alive[last] / total[last], 1, total[last]
    return table


def disabled_years(sex):
    table = life_table(sex)[65:]
    share = np.array(SHARES)[np.minimum((table["age"] - 65) // 10, 2)]
    return table["Lx"] @ share / table["lx"][65]


def fitted(data):
    rows = Sullivan().fit(data, Target(ages=[65], by=list(data.tables[0].group))).to_frame()
    rows = rows.query("estimand == 'le' and state == 'disabled'")
    return rows["estimate"].tolist()


def side_by_side(top, blocks):
    cells = pd.concat(blocks, axis=1).to_csv(index=False)
    return f"{top}\n{cells}".encode()


def ons(last=100):
    men, women = (life_table(sex, last).drop(columns="Lx") for sex in LEVELS)
    gap = pd.DataFrame({"": [""] * len(men)})
    return side_by_side("National life tables\n\nMales,,,,,,Females,,,,", [men, gap, women])


def ons_with_one_age():
    men, women = (life_table(sex, 100).drop(columns="Lx") for sex in LEVELS)
    blocks = [men.rename(columns={"age": "x"}), women.drop(columns="age")]
    return side_by_side("Period expectation of life\nAge,,Males,,,,Females,,", blocks)


def ssa_page():
    names = ["Death probability a", "Number of lives b", "Life expectancy"]
    tables = (life_table(sex)[["qx", "lx", "ex"]].round({"lx": 0, "ex": 2}) for sex in LEVELS)
    ages = pd.DataFrame({"": range(120)})
    return side_by_side(
        "Exact age,Male,,,Female,,", [ages, *(t.set_axis(names, axis=1) for t in tables)]
    )


def insee():
    def block(sex):
        table = life_table(sex, 104)
        return pd.DataFrame(
            {
                "Survivants S(x)": table["lx"].round(),
                "Quotient de mortalité Q(x, x+1)": (1e5 * table["qx"]).round(),
                "Espérance de vie E(x)": table["ex"].round(2),
            }
        )

    blocks = [pd.DataFrame({"Âge x": range(105)}), block("men"), block("women"), block("men")]
    return side_by_side(",Sexe masculin,,,Sexe féminin,,,Les deux sexes,,", blocks)


def suffixed():
    columns = {f"mx_{sex}": life_table(sex, 100)["mx"] for sex in LEVELS}
    return pd.DataFrame({"age": range(101), **columns}).to_csv(index=False).encode()


def eurostat():
    """Two places and years, five indicators, and both of the open groups that Eurostat has."""
    names = {
        "ex": "LIFEXP",
        "mx": "DEATHRATE",
        "qx": "PROBDEATH",
        "lx": "SURVIVORS",
        "Lx": "PYLIVED",
    }
    parts = []
    for code, sex in (("F", "women"), ("M", "men"), ("T", "men")):
        table = pd.concat([life_table(sex, 95), life_table(sex, 85)[-1:]]).rename(columns=names)
        table["age"] = ["Y_LT1", *(f"Y{age}" for age in range(1, 95)), "Y_GE95", "Y_GE85"]
        long = table.melt("age", var_name="indic_de", value_name="OBS_VALUE").assign(sex=code)
        other = long.assign(OBS_VALUE=long["OBS_VALUE"] * 0.9)
        parts += [long.assign(geo="AA", TIME_PERIOD=2019), other.assign(geo="BB", TIME_PERIOD=2019)]
        parts += [other.assign(geo=geo, TIME_PERIOD=2018) for geo in ("AA", "BB")]
    return pd.concat(parts).assign(freq="A", DATAFLOW="ESTAT:DEMO_MLIFETABLE(1.0)", OBS_FLAG="")


def eurostat_tsv():
    rows = eurostat().assign(OBS_VALUE=lambda rows: rows["OBS_VALUE"].astype(str) + " e")
    keys = ["freq", "indic_de", "sex", "age", "geo"]
    wide = rows.pivot(index=keys, columns="TIME_PERIOD", values="OBS_VALUE")
    lines = ["\t".join([",".join(key), ": ", *cells]) for key, cells in wide.iterrows()]
    return "\n".join([",".join(keys) + "\\TIME_PERIOD\t2017 \t2018 \t2019 ", *lines]).encode()


def follow_advice(*arguments):
    """Read as the command does, adding the first setting that each refusal gives."""
    arguments, followed = [str(argument) for argument in arguments], []
    for _ in range(4):
        try:
            s = read_settings(Settings, [*arguments, *followed])
            return read_request(s.file, s, s.target, {}, s.mortality, s.life_table), followed
        except SimlabError as error:
            advice = re.search(r'"\w+=[^"]+"|\bsheet=[\w-]+', str(error))
            if advice is None:
                raise
            setting = shlex.split(advice[0])[0]
            followed = [old for old in followed if old.split("=")[0] != setting.split("=")[0]]
            followed.append(setting)
    raise AssertionError(f"The advice leads nowhere: {followed}")


@pytest.fixture
def by_sex(file):
    return file(BY_SEX.to_csv(index=False), "prevalence.csv")


@pytest.mark.parametrize(
    ("columns", "last_age"),
    [(["lx", "Lx"], None), (["lx", "Lx"], 125), (["lx"], 125), (["qx"], None)],
)
def test_a_table_whose_survivors_round_to_zero_ends_there(columns, last_age, warned):
    table = life_table("men").round({"lx": 0, "Lx": 0})
    table.loc[table["lx"] < 3, "qx"] = 1
    assert (table["lx"] == 0).sum() > 5
    settings = {"mortality": table[["age", *columns]], "last_age": last_age}
    data, text = warned(read_cross_section, PREVALENCE, **settings)
    rows = Sullivan().fit(data, Target(ages=[65], last_age=last_age))
    years = rows.select(estimand="le", state="disabled").values[0, 0]
    assert years == pytest.approx(disabled_years("men"), abs=0.001)
    assert not text


def ssa_csv():
    table = life_table("men").round({"lx": 0, "Lx": 0})
    names = {"age": "x", "qx": "q(x)", "lx": "l(x)", "Lx": "L(x)", "ex": "e(x)"}
    table = (
        table[list(names)].rename(columns=names).assign(**{"M(x)": 900, "a(x)": 20, "Year": 2019})
    )
    return "United States life table functions\nMales\n,,o,,\n" + table.to_csv(index=False)


def nchs():
    table = life_table("men", 100)
    names = {
        "qx": "Probability of dying between ages x and x + 1",
        "lx": "Number surviving to age x",
        "Lx": "Person-years lived between ages x and x + 1",
    }
    table["Age (years)"] = [*(f"{age}-{age + 1}" for age in range(100)), "100 and over"]
    return table[["Age (years)", *names]].rename(columns=names).to_csv(index=False)


def eurostat_with_labels():
    table = life_table("men", 95)
    ages = ["Less than 1 year", "1 year", *(f"{x} years" for x in range(2, 95)), "95 years or over"]
    cells = {"freq": "Annual", "indic_de": "Age specific death rate (Mx)", "sex": "Total"}
    return pd.DataFrame({**cells, "age": ages, "OBS_VALUE": table["mx"]}).to_csv(index=False)


@pytest.mark.parametrize("layout", [ssa_csv, nchs, eurostat_with_labels])
def test_an_offices_own_headings_are_understood(layout, file, interviews, warned):
    path = file(layout())
    data, text = warned(read_cross_section, PREVALENCE, mortality=path)
    assert fitted(data) == pytest.approx([disabled_years("men")], abs=0.002)
    assert not text
    (table,) = warned(read_panel, interviews, life_table=path)[0].life_table
    assert np.isfinite(table.rate).all()
    assert table.end == np.inf


def test_counts_that_run_out_of_persons_end_there():
    table = life_table("men")
    counts = table.assign(
        population=table["Lx"].round(), deaths=(table["lx"] * table["qx"]).round()
    )
    data = read_cross_section(PREVALENCE, mortality=counts[["age", "population", "deaths"]])
    assert fitted(data) == pytest.approx([disabled_years("men")], abs=0.002)


@pytest.mark.parametrize("layout", [ons, ons_with_one_age, ssa_page, insee, suffixed])
def test_sexes_side_by_side_each_get_their_own_table(layout, file, warned):
    path = file(layout())
    data, text = warned(read_cross_section, BY_SEX, covariates=["sex"], mortality=path)
    assert fitted(data) == pytest.approx([*map(disabled_years, LEVELS)], abs=0.002)
    assert not text


def test_one_table_for_groups_that_are_compared_draws_a_warning(interviews, file, warned):
    men = life_table("men", 100)[["age", "mx"]]
    text = warned(read_cross_section, BY_SEX, covariates=["sex"], mortality=men)[1]
    assert "One table of mortality serves every group" in text
    assert (
        "serves every group"
        in warned(read_panel, interviews, covariates=["sex"], life_table=men)[1]
    )
    both = men.assign(sex="total")
    assert "serves" not in warned(read_panel, interviews, covariates=["sex"], life_table=both)[1]
    titled = file("Life table functions for Males\n" + men.to_csv(index=False))
    assert "is for one sex" in warned(read_panel, interviews, life_table=titled)[1]


@pytest.mark.parametrize("layout", [ons, lambda: eurostat().to_csv().encode(), eurostat_tsv])
def test_advice_leads_to_each_sexes_table_for_prevalence_and_for_a_panel(
    layout, by_sex, interviews, file
):
    path = file(layout(), "deaths.csv")
    request, followed = follow_advice(by_sex, f"mortality={path}")
    assert fitted(request.data) == pytest.approx([*map(disabled_years, LEVELS)], abs=0.002)
    assert followed == ([] if layout is ons else ["where={indic_de:DEATHRATE,geo:AA}"])
    if layout is eurostat_tsv:  # which is read into the same table as the CSV file
        return
    panel = file(interviews.to_csv(index=False))
    tables = follow_advice(panel, f"life_table={path}", *followed)[0].data.life_table
    for table in tables:
        expected = life_table(table.group["sex"])["mx"][70]
        assert table.rate[table.age == 70] == pytest.approx(expected, rel=1e-3)
    assert len(tables) == 2


def test_advice_keeps_one_sex_for_a_sample_that_has_none(file):
    prevalence = file(PREVALENCE.assign(freq="A").drop(columns="n").to_csv(index=False), "p.csv")
    request, followed = follow_advice(prevalence, f"mortality={file(ons())}")
    assert followed == ["where={sex:Males}"]
    assert fitted(request.data) == pytest.approx([disabled_years("men")], abs=0.002)


def test_advice_splits_prevalence_and_matches_a_column_of_another_name(file):
    areas = {"men": "north", "women": "south"}
    prevalence = BY_SEX.assign(region=BY_SEX["sex"].map(areas)).drop(columns="sex")
    tables = pd.concat(life_table(sex, 100).assign(area=area) for sex, area in areas.items())
    deaths = file(tables[["age", "area", "mx"]].to_csv(index=False), "deaths.csv")
    request, followed = follow_advice(file(prevalence.to_csv(index=False)), f"mortality={deaths}")
    assert followed == ["mortality_columns={region:area}"]
    one = file(life_table("men", 100).to_csv(index=False), "one.csv")
    assert follow_advice(file(prevalence.to_csv()), f"mortality={one}")[1] == ["by=[region]"]
    assert fitted(request.data) == pytest.approx([*map(disabled_years, LEVELS)], abs=0.002)


def test_the_two_files_may_name_their_columns_differently():
    deaths = life_table("men", 100)[["age", "mx"]].set_axis(["alter", "wert"], axis=1)
    sample = PREVALENCE.rename(columns={"age": "band", "prevalence": "wert"})
    settings = {"mortality": deaths, "columns": {"age": "band", "prevalence": "wert"}}
    named = {}
    for column in deaths:
        with pytest.raises(DataError) as refusal:
            read_cross_section(sample, mortality_columns=named, **settings)
        named[re.search(r"Set mortality_columns\.(\w+)", str(refusal.value))[1]] = column
    data = read_cross_section(sample, mortality_columns=named, **settings)
    assert fitted(data) == pytest.approx([disabled_years("men")], abs=0.002)


def test_an_indicator_says_what_its_values_are():
    def read(indicator, **settings):
        where = {"indic_de": indicator, "geo": "AA", "sex": "women"}
        return read_cross_section(BY_SEX, mortality=eurostat(), year=2019, where=where, **settings)

    expected = pytest.approx([disabled_years("women")], abs=0.002)
    assert fitted(read(["SURVIVORS", "PYLIVED"]))[:1] == expected
    assert fitted(read("DEATHRATE", mortality_columns={"rate": "OBS_VALUE"}))[:1] == expected
    with pytest.raises(SimlabError, match="Leave out rate"):
        read("PROBDEATH", mortality_columns={"rate": "OBS_VALUE"})


def test_where_keeps_whole_persons_and_refuses_what_no_file_has(interviews, warned):
    blank = interviews.assign(sex=interviews["sex"].mask(interviews["state"] == "dead"))
    panel = warned(read_panel, blank, where={"Sex": "F"})[0]
    assert len(panel.age) == (interviews["sex"] == "women").sum()
    text = warned(read_panel, interviews, where={"state": ["healthy", "dead"]})[1]
    assert "drops their others" in text
    with pytest.raises(SimlabError, match="Did you mean sex"):
        read_panel(interviews, where={"sexe": "men"})
    with pytest.raises(SimlabError, match="Did you mean women"):
        read_panel(interviews, where={"sex": "womn"})


def test_advice_finds_the_sheet_of_a_strict_workbook_of_mortality(by_sex, file):
    book, strict = io.BytesIO(), io.BytesIO()
    cells = pd.read_csv(io.BytesIO(ons()), names=range(11), skip_blank_lines=False)
    with pd.ExcelWriter(book) as writer:
        cells.to_excel(writer, sheet_name="2020-2022", header=False, index=False)
        cells[:20].to_excel(writer, sheet_name="2019-2021", header=False, index=False)
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
    with zipfile.ZipFile(book) as old, zipfile.ZipFile(strict, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", old.read(name)))
    request, followed = follow_advice(by_sex, f"mortality={file(strict.getvalue(), 'm.xlsx')}")
    assert followed == ["sheet=2020-2022"]
    assert fitted(request.data) == pytest.approx([*map(disabled_years, LEVELS)], abs=0.002)


@pytest.mark.parametrize("separator", ["\t", ";"])
def test_decimal_commas_and_quoted_line_breaks(separator, file):
    rows = pd.DataFrame({"the\nnote": "one, two\nthree, four\nfive, six", "x": np.arange(30) + 0.5})
    table = read_table(file(rows.to_csv(sep=separator, decimal=",", index=False).encode()))
    assert table.columns == ["the note", "x"]
    assert table.rows[0] == 2
    assert table.numbers("x").tolist() == rows["x"].tolist()


def test_the_hmds_cohort_files_are_refused(file):
    text = (
        "Utopia, Death rates (cohort 1x1)||  Year  Age  Female  Male  Total|  1900  65  .1  .1  .1"
    )
    with pytest.raises(DataError, match="birth cohorts"):
        read_cross_section(PREVALENCE, mortality=file(text, "cMx_1x1.txt"))


@pytest.mark.parametrize(
    "spell",
    [
        "{0}.{1:02}".format,
        "{0},{1:02}".format,
        "{0}.{1}".format,
        "{1:02}.{0}".format,
        lambda year, month: float(f"{year}.{month:02}"),
        lambda year, month: float(f"{month}.{year}"),
        lambda year, month: round(year + (month - 0.5) / 12, 2),
        lambda year, month: f"{pd.Timestamp(year, month, 16):%d%b%Y}:00:00:00".upper(),
    ],
)
def test_months_that_look_like_numbers_are_months(spell):
    months = [(year, month) for year in (1950, 1998, 2000, 2010) for month in range(1, 13)]
    table = read_table(pd.DataFrame({"date": [spell(*month) for month in months]}))
    expected = [year - 1970 + (month - 0.5) / 12 for year, month in months]
    assert read_dates(table, ["date"], None)["date"] == pytest.approx(expected, abs=0.008)


def test_a_summary_takes_students_t_where_there_are_degrees_of_freedom():
    samples = np.random.default_rng(3).normal(size=(500, 4))
    rows = pd.DataFrame(
        {"estimate": samples.mean(axis=1), "se": stats.sem(samples, axis=1), "df": 3}
    )
    coverage = simlab.summarize(rows, 0).set_index("measure")["value"]["coverage"]
    assert coverage == pytest.approx((stats.ttest_1samp(samples, 0, axis=1).pvalue > 0.05).mean())
