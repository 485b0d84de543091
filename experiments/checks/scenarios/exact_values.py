"""Every packaged scenario's exact values against the means of a million of its own lives.

At three ages, for the whole mix and by origin: the years, the life courses and a reward.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

import simlab
from simlab.config.catalogue import CONF
from simlab.data import Histories, Key
from simlab.data.rewards import Reward
from simlab.scenarios import Chain, Scenario

PERSONS, BATCHES, AGES = 100_000, 10, (72, 78, 85)
ESTIMANDS = ("le", "reward", "ever_enter", "episodes", "episode_length", "onset_age", "le_sd")
#: In Monte Carlo errors. The values other than years are four times as many.
YEARS_WITHIN, OTHERS_WITHIN = 4, 4.5


def reward_of(scenario: Scenario) -> Reward:
    """Something for each state and each move."""
    years = {state: 1 / (1 + i) for i, state in enumerate(scenario.counted_states[:-1])}
    moves = tuple((*move, 1.0 + i) for i, move in enumerate(scenario.transitions or ()))
    return Reward(years, moves, discount=0.05)


def whole_lives(scenario: Scenario, persons: int, rng: np.random.Generator) -> tuple:
    """Lives that run to the end of the table, and the age at which each would leave the study."""
    end = scenario.target.last_age or 150
    if not isinstance(scenario, Chain):
        return replace(scenario, end_age=end, pool=1).simulate(persons, rng), end
    months = round(12 * (end - 60))
    areas = 10**7 if scenario.areas else 0  # so many that persons are as good as independent
    lives = replace(scenario, follow_up=(months, months), pool=1, areas=areas).simulate(
        persons, rng
    )
    return lives, lives.entry_age + rng.integers(*scenario.follow_up, persons, endpoint=True) / 12


def describe(scenario: Scenario, lives: Histories, leaves: np.ndarray, age: float) -> dict:
    """Of those in the study at an age: their state, reward, and years and entries by state."""
    states, now, end = scenario.counted_states, age + 1e-9, scenario.target.last_age or 150
    counted = [states.index(lives.counts_as.get(state, state)) for state in lives.states]
    state, living = np.array(counted)[lives.state], len(states) - 1
    person = np.arange(lives.persons).repeat(np.diff(lives.first))
    until = np.minimum(np.where(np.diff(person, append=-1), end, np.roll(lives.age, -1)), end)
    current = (lives.age <= now) & (now < until) & (state < living)
    present = (np.bincount(person[current], minlength=lives.persons) > 0) & (leaves > age - 1e-9)
    moved = (lives.age > now) & (lives.age < end) & (state != np.roll(state, 1))
    begins, ends = np.clip(lives.age, age, end) - age, np.maximum(until, age) - age

    reward = reward_of(scenario)
    at_start, at_end = np.exp(-reward.force * begins), np.exp(-reward.force * ends)
    value = np.append(reward.of_years(states), 0)[state] * (at_start - at_end) / reward.force
    origin = np.minimum(np.roll(state, 1), living - 1)
    value += moved * reward.of_moves(states)[origin, state] * at_start
    years, entries = np.zeros((2, lives.persons, len(states)))
    onset = np.full(years.shape, np.inf)
    np.add.at(years, (person, state), ends - begins)
    np.add.at(entries, (person[moved], state[moved]), 1)
    np.minimum.at(onset, (person[moved], state[moved]), lives.age[moved])
    found = {"years": years[:, :-1], "entries": entries, "onset": onset}
    found |= {"reward": np.bincount(person, value), "origin": np.bincount(person, state * current)}
    return {name: values[present] for name, values in found.items()}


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
        "reward": (persons["reward"], everyone),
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
    scenario: Scenario,
    ages: Sequence[float],
    persons: int,
    batches: int = 1,
    mix: str = "survivors",
) -> Iterator[tuple[Key, float]]:
    """Simulated less exact values, in Monte Carlo errors."""
    drawn, rng = scenario, np.random.default_rng(0)
    if isinstance(scenario, Chain) and not scenario.has_survivors:
        # Its values are those of entrants at that age, with the same covariates in every state.
        alike = {"ages": {"values": ages[:1]}, "states": dict.fromkeys(scenario.states[:-1], 1)}
        entrants = [replace(part, **alike) for part in scenario.entrants]
        drawn, ages = replace(scenario, entrants=entrants), ages[:1]
    question = {"ages": ages, "contrasts": (), "estimands": ESTIMANDS, "mix": mix}
    target = replace(scenario.target, rewards={"all": reward_of(scenario)}, **question)
    exact = scenario.truth(target).select(profile="")
    samples = (whole_lives(drawn, persons, rng) for _ in range(batches))
    described = [[describe(scenario, *sample, age) for age in ages] for sample in samples]
    for age, parts in zip(ages, zip(*described, strict=True), strict=True):
        joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        for key, value in zip(exact.keys, exact.estimate, strict=True):
            if key.estimand in ESTIMANDS and key.age == age:
                found, error = simulated(key, scenario.counted_states, joined)
                if not np.isnan(found):
                    yield key, (found - value) / (error + 1e-6)


if __name__ == "__main__":
    failed = False
    packaged = {path.stem for path in (CONF / "scenario").glob("*.yaml")}
    for name in sys.argv[1:] or sorted(packaged - {"recorded"}):  # whose lives are a user's
        found = dict(misses(simlab.load(name), AGES, PERSONS, BATCHES))
        years = max(abs(miss) for key, miss in found.items() if key.estimand == "le")
        worst = max(found, key=lambda key: abs(found[key]))
        what = f"{worst.estimand} of {worst.state or 'all'} from {worst.origin or 'the mix'}"
        print(
            f"{name}: years within {years:.1f} errors. Worst of {len(found)} values: "
            f"{found[worst]:+.1f} ({what} at {worst.age:g})",
            flush=True,
        )
        failed |= years > YEARS_WITHIN or abs(found[worst]) > OTHERS_WITHIN
    sys.exit(int(failed))
