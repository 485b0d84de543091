import numpy as np
import pandas as pd
import pytest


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
