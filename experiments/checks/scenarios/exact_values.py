"""Every packaged scenario's exact years and life courses against a million simulated lives."""

import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import simlab
from simlab.config.catalogue import CONF
from simlab.data import Key
from simlab.scenarios import Chain, Scenario

PERSONS, BATCHES = 100_000, 10
ESTIMANDS = ("le", "ever_enter", "episodes", "episode_length", "onset_age", "le_sd")


def describe(lives: simlab.Histories, age: float) -> dict[str, np.ndarray]:
    """Of those alive at an age: the state then, and by state the years, entries and first entry."""
    spells = simlab.load("complete").observe(lives, np.random.default_rng(0)).to_frame()
    living = len(spells.state.cat.categories) - 1
    spells = spells[spells.until > age]
    person, state = np.unique(spells.id, return_inverse=True)[1], spells.state.cat.codes.to_numpy()
    begins = np.maximum(spells.age.to_numpy(), age)
    first = np.diff(person, prepend=-1) > 0
    enters = ~first & (state != np.roll(state, 1))
    years, entries = np.zeros((2, first.sum(), living))
    onset = np.full(years.shape, np.inf)
    np.add.at(years, (person, state), spells.until.to_numpy() - begins)
    np.add.at(entries, (person[enters], state[enters]), 1)
    np.minimum.at(onset, (person[enters], state[enters]), begins[enters])
    return {"origin": state[first], "years": years, "entries": entries, "onset": onset}


def simulated(key: Key, states: tuple[str, ...], persons: dict[str, np.ndarray]) -> tuple:
    """A key's value among these persons, and its Monte Carlo error."""
    if key.origin:
        chosen = persons["origin"] == states.index(key.origin)
        persons = {name: values[chosen] for name, values in persons.items()}
    j = states.index(key.state) if key.state else 0
    years = persons["years"][:, j] if key.state else persons["years"].sum(axis=1)
    outside, onset = persons["origin"] != j, persons["onset"][:, j]
    episodes, everyone = persons["entries"][:, j] + ~outside, np.ones(len(years))
    entered = outside & np.isfinite(onset)
    if not len(years):
        return np.nan, np.nan
    total, among = {
        "le": (years, everyone),
        "le_sd": ((years - years.mean()) ** 2, everyone),
        "episodes": (episodes, everyone),
        "episode_length": (years, episodes),
        "ever_enter": (entered, outside),
        "onset_age": (np.where(entered, onset, 0), entered),
    }[key.estimand]
    value = total.sum() / among.sum()
    error = np.sqrt(((total - value * among) ** 2).sum()) / among.sum()
    if key.estimand == "le_sd" and value > 0:
        return np.sqrt(value), error / (2 * np.sqrt(value))
    return value, error


def misses(
    scenario: Scenario, age: float, profile: str, persons: int, batches: int = 1
) -> Iterator[tuple[Key, float]]:
    """Simulated less exact values, in Monte Carlo errors, for lives followed to the table's end."""
    target = replace(scenario.target, ages=(age,), contrasts=(), estimands=ESTIMANDS)
    exact, rng = scenario.truth(target).select(profile=profile), np.random.default_rng(0)
    parts = [describe(scenario.simulate(persons, rng), age) for _ in range(batches)]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    for key, value in zip(exact.keys, exact.estimate, strict=True):
        if key.estimand in ESTIMANDS:
            found, error = simulated(key, scenario.counted_states, joined)
            if not np.isnan(found):
                yield key, (found - value) / (error + 1e-6)


def whole_lives(scenario: Scenario) -> tuple[Scenario, float, str]:
    """The scenario with lives that run from a reported age, and that age and their profile."""
    target = scenario.target
    if not isinstance(scenario, Chain):
        from_birth = {"survey_ages": None} if getattr(scenario, "survey_ages", None) else {}
        return replace(scenario, end_age=target.last_age or 150, pool=1, **from_birth), 70, ""
    age, profile = 70 if scenario.start_age is None else 80, list(target.profiles)[-1]
    # The other entrants stay, with next to nobody, since the equations name their categories.
    entrants = [
        replace(part, ages={"values": [age]})
        if part.covariates == target.profiles[profile]
        else replace(part, share=1e-12)
        for part in scenario.entrants
    ]
    months = round(12 * ((target.last_age or 135) - age))
    areas = 10**7 if scenario.areas else 0  # so many that persons are as good as independent
    lives = replace(scenario, entrants=entrants, follow_up=(months, months), pool=1, areas=areas)
    return lives, age, profile


if __name__ == "__main__":
    failed = False
    for name in sys.argv[1:] or sorted(path.stem for path in (CONF / "scenario").glob("*.yaml")):
        found = dict(misses(*whole_lives(simlab.load(name)), PERSONS, BATCHES))
        worst = max(found, key=lambda key: abs(found[key]))
        what = f"{worst.estimand} of {worst.state or 'all'} from {worst.origin or 'the mix'}"
        print(f"{name}: {len(found)} values, worst {found[worst]:+.1f} errors ({what})", flush=True)
        failed |= abs(found[worst]) > 4
    sys.exit(int(failed))
