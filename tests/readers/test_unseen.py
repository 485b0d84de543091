"""Who was lost at which wave, and reports that name a set of states."""

import numpy as np
import pandas as pd
import pytest

from simlab import read_panel
from simlab.data.panel import ALIVE
from simlab.errors import DataError, SettingsError

PLAIN = ["id", "age", "state"]


def survey(times=(0, 2, 4, 6, 8), late=0.0, fieldwork=0.0, rotation=9, staggered=0.0, skip=0.1):
    """A row for each wave at which a person is due and not known to be dead, seen or not."""
    rng, rows = np.random.default_rng(4), []
    for person in range(600):
        first = rng.integers(1, 4) if rng.random() < late else 0
        born, begins, gone = 1930 + rng.uniform(0, 10), 2000 + rng.uniform(0, staggered), False
        for wave in range(first, min(first + rotation, len(times))):
            year = begins + times[wave] + rng.uniform(0, fieldwork)
            if year > 2009:
                break
            gone |= wave > first and rng.random() < 0.1
            state = rng.choice([1, 2, 3], p=[0.6, 0.3, 0.1] if wave > first else [0.7, 0.3, 0])
            seen = wave == first or not (gone or rng.random() < skip)
            rows.append((person, wave + 1, year, born, year - born, state if seen else np.nan))
            if seen and state == 3:
                break
    frame = pd.DataFrame(rows, columns=["id", "wave", "date", "dob", "age", "state"])
    for name in ("date", "dob"):
        frame[name] = pd.to_datetime((frame[name] - 1970) * 365.25, unit="D").dt.round("D")
    return frame


def truly_lost(due, traced=False):
    """For each person with something to tell, the age at the wave after the last interview."""
    last = due["age"].where(due["state"] < 3).groupby(due["id"]).transform("max")
    lost = due[(due["age"] > last) & due["state"].isna()].groupby("id")["age"].min()
    lost = lost if traced else lost.drop(due.query("state == 3")["id"], errors="ignore")
    seen = due.dropna().groupby("id").size()
    return lost.reindex(seen.index[(seen > 1) | seen.index.isin(lost.index)]).to_numpy()


def wide(due):
    frame = due.dropna().pivot(index="id", columns="wave", values=["age", "state"])
    return frame.set_axis([f"{name}{wave}" for name, wave in frame.columns], axis=1)


FORMS = {
    "numbers": lambda due: due.dropna()[[*PLAIN, "wave"]].sample(frac=1, random_state=0),
    "names": lambda due: due.dropna()[PLAIN].assign(
        wave=due["wave"].map(dict(enumerate(" ebdac")))
    ),
    "wide": wide,
    "dates": lambda due: due.dropna()[["id", "date", "dob", "state"]],
    "non-response": lambda due: due[PLAIN],
    "alive": lambda due: due[PLAIN].fillna("alive, state unknown"),
}
DESIGNS = {
    "late entrants": {"late": 0.4},
    "long fieldwork": {"late": 0.2, "fieldwork": 0.6},
    "rotation": {"late": 0.6, "rotation": 3},
    "uneven waves": {"times": (0, 2, 4, 5, 8), "skip": 0},
}


@pytest.fixture(scope="module", params=DESIGNS)
def due(request):
    return survey(**DESIGNS[request.param]), request.param


@pytest.mark.filterwarnings("ignore::simlab.errors.DataWarning")
@pytest.mark.parametrize("form", FORMS)
def test_each_kind_of_file_shows_who_was_lost(due, form):
    due, design = due
    lost = read_panel(FORMS[form](due), quiet=True).lost
    right = truly_lost(due, traced=form == "alive")
    np.testing.assert_allclose(lost, right, atol=0.7 if "field" in design else 0.01)


def test_ages_alone_need_the_setting_that_the_check_names(capsys):
    due = survey()
    assert read_panel(due.dropna()[PLAIN]).lost is None
    assert "set waves=5." in capsys.readouterr().err
    np.testing.assert_allclose(read_panel(due.dropna()[PLAIN], waves=5).lost, truly_lost(due))
    with pytest.raises(SettingsError, match="as in waves=5"):
        read_panel(due.dropna()[PLAIN], waves=4)


@pytest.mark.parametrize("extra", [[], ["wave"]])
def test_the_end_of_a_survey_that_enrols_all_the_time_is_no_drop_out(extra):
    due = survey(staggered=6, skip=0)
    lost = read_panel(due.dropna()[["id", "date", "dob", "state", *extra]]).lost
    np.testing.assert_allclose(lost, truly_lost(due), atol=0.01)


def test_a_wave_that_does_not_rise_is_refused_only_if_it_was_named():
    frame = survey().dropna()[PLAIN].assign(wave=1)
    assert read_panel(frame).lost is None
    with pytest.raises(DataError, match="does not rise"):
        read_panel(frame, columns={"wave": "wave"})


@pytest.fixture(scope="module")
def blurred():
    """Three living states, of which a fifth of the later reports do not tell 1 from 2."""
    frame = survey().dropna()[PLAIN].reset_index(drop=True)
    state = np.where(frame["state"] == 3, 4, 1 + frame.index % 3)
    frame = frame.assign(state=state)[frame["id"].duplicated(keep=False)]
    unsure = (frame["state"] < 3) & frame["id"].duplicated() & (frame.index % 5 == 0)
    return frame, unsure.to_numpy()


@pytest.mark.parametrize(("code", "settings"), [(12, {"either": {12: [1, 2]}}), ("2 or 1", {})])
def test_a_code_for_one_of_some_states_marks_them(blurred, code, settings):
    frame, unsure = blurred
    panel = read_panel(
        frame.assign(state=frame["state"].astype(str).mask(unsure, str(code))), **settings
    )
    assert panel.states == ("1", "2", "3", "4")
    assert panel.state.tolist() == np.where(unsure, ALIVE, frame["state"] - 1).tolist()
    assert panel.either.tolist() == (unsure[:, None] & [True, True, False]).tolist()
    assert read_panel(panel.to_frame()).either.tolist() == panel.either.tolist()


def test_an_unknown_code_is_offered_either(blurred, warned):
    frame = blurred[0].assign(state=blurred[0]["state"].mask(blurred[1], 12))
    assert 'set "either={12:[1,2]}"' in warned(read_panel, frame)[1]
    with pytest.raises(DataError, match=r'Set "either=\{12:\[1,2\]\}"'):
        read_panel(frame, states=[1, 2, 3, 4])
    for either, message in (({12: [1, 4]}, "living"), ({21: [1, 2]}, "does not have")):
        with pytest.raises(SettingsError, match=message):
            read_panel(frame, either=either)


def test_a_wide_files_stems_may_be_named_beside_where():
    due = survey().dropna()
    frame = due.pivot(index="id", columns="wave", values=["date", "state"])
    stems = {"date": "iw", "state": "adl"}
    frame.columns = [f"r{wave}{stems[name]}" for name, wave in frame.columns]
    frame = frame.assign(dob=due.groupby("id")["dob"].first(), sex=frame.index % 2)
    panel = read_panel(frame, columns={"date": "iw", "state": "adl"}, where={"sex": 1})
    np.testing.assert_allclose(panel.lost, truly_lost(survey().query("id % 2 == 1")), atol=0.01)
