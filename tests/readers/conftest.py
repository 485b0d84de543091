import warnings

import numpy as np
import pandas as pd
import pytest

from simlab.errors import DataWarning


@pytest.fixture(scope="session")
def interviews():
    """A clean long panel of 60 persons, sorted by person and age."""
    rng = np.random.default_rng(5)
    moves = np.array([[0.65, 0.25, 0.1], [0.3, 0.45, 0.25]])
    rows = []
    for person in range(1, 61):
        age, state = rng.uniform(65, 85), int(rng.random() < 0.3)
        fixed = ("women" if person % 2 else "men", round(rng.uniform(900, 4000), 1))
        for _ in range(4):
            rows.append((person, round(age, 2), ("healthy", "disabled", "dead")[state], *fixed))
            if state == 2:
                break
            age, state = age + rng.uniform(1, 2), rng.choice(3, p=moves[state])
    return pd.DataFrame(rows, columns=["id", "age", "state", "sex", "weight"])


@pytest.fixture(scope="session")
def same_as_clean(interviews):
    """Asserts that a Panel holds the clean panel's rows, as the frame itself has them."""

    def compare(panel):
        assert panel.states == ("healthy", "disabled", "dead")
        assert (panel.person + 1).tolist() == interviews["id"].tolist()
        assert np.array(panel.states)[panel.state].tolist() == interviews["state"].tolist()
        assert panel.covariates["sex"].tolist() == interviews["sex"].tolist()
        np.testing.assert_allclose(panel.age, interviews["age"], rtol=1e-14)
        np.testing.assert_allclose(panel.weight, interviews["weight"], rtol=1e-14)

    return compare


@pytest.fixture
def file(tmp_path):
    """Writes text, whose rows may be set apart by |, or bytes."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        text = isinstance(content, str)
        path.write_bytes(content.replace("|", "\n").encode() if text else content)
        return path

    return write


#: Rates per year from healthy and from disabled, to healthy, disabled and dead.
RATES = np.array([[0, 0.08, 0.04], [0.15, 0, 0.15]])


@pytest.fixture(scope="session")
def register():
    """800 lives from 2004 on, at constant rates, with a row at entry and at each move."""
    rng, rows = np.random.default_rng(7), []
    for person in range(800):
        entry, time, state = round(rng.uniform(65, 85), 2), 0.0, int(rng.random() < 0.25)
        rows.append((person, entry, time, state + 1))
        while state < 2:
            waits = rng.exponential(size=3) / np.maximum(RATES[state], 1e-12)
            time, state = time + waits.min(), waits.argmin()
            rows.append((person, entry, time, state + 1))
    return pd.DataFrame(rows, columns=["id", "entry", "time", "state"])


@pytest.fixture(scope="session")
def waves(register):
    """Those lives seen at 0, 2, 4 and 6 years, each from its own start.

    ``died`` is the time of death, whenever it is, and a death's row is at the next wave.
    """

    def observe(times=(0, 2, 4, 6), jitter=0.0):
        rng = np.random.default_rng(8)
        asked = pd.DataFrame({"id": np.repeat(range(800), len(times))})
        asked["time"] = np.tile(times, 800) + rng.uniform(0, jitter, len(asked))
        seen = pd.merge_asof(
            asked.sort_values("time"), register.sort_values("time"), "time", by="id"
        )
        seen = seen.sort_values(["id", "time"], ignore_index=True)
        seen = seen[(seen["state"] == 3).groupby(seen["id"]).cumsum() <= 1]
        seen = seen[seen.groupby("id")["state"].transform("first") < 3]
        died = register.query("state == 3").set_index("id")["time"]
        return seen.assign(age=seen["entry"] + seen["time"], died=seen["id"].map(died))

    return observe


@pytest.fixture
def warned():
    """Calls a reader, and gives its result with its warnings as one text."""

    def call(read, *arguments, **settings):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = read(*arguments, quiet=True, **settings)
        assert all(warning.category is DataWarning for warning in caught)
        return result, "\n".join(str(warning.message) for warning in caught)

    return call
