"""The exact expectancies of each packaged chain against the mean of many simulated lives."""

import sys
from dataclasses import replace

import numpy as np

import simlab

PERSONS = 400_000
#: Each scenario's profile, and the age at which its persons enter.
CASES = {
    **dict.fromkeys(("pep_markov", "pep"), ("women_12y", 70)),
    **dict.fromkeys(("mcbs", "mcbs_areas", "mcbs_semi_markov"), ("black_women", 80)),
}


def years_lived(lives: simlab.Histories) -> np.ndarray:
    """Each person's years in each living state."""
    person = np.repeat(np.arange(lives.persons), np.diff(lives.first))
    ends = np.append(lives.age[1:], 0.0)
    ends[lives.first[1:] - 1] = lives.end_age
    years = np.zeros((lives.persons, len(lives.states)))
    np.add.at(years, (person, lives.state), ends - lives.age)
    return years[:, :-1]


def misses(name: str, profile: str, age: int) -> list[float]:
    """Simulated less exact years in each state, in Monte Carlo standard errors."""
    chain = simlab.load(name)
    truth = chain.truth(replace(chain.target, ages=(age,)))
    origin = "healthy" if chain.start_age is None else ""
    # The other entrants stay, with next to nobody, since the equations name their categories.
    entrants = [
        replace(
            part,
            ages={"values": [age]},
            states={origin: 1} if origin else part.states,
            share=1 if part.covariates == chain.target.profiles[profile] else 1e-12,
        )
        for part in chain.entrants
    ]
    months = round(12 * ((chain.target.last_age or 130) - age))
    areas = 10**7 if chain.areas else 0  # so many that persons are as good as independent
    cohort = replace(chain, entrants=entrants, follow_up=(months, months), pool=1, areas=areas)
    years = years_lived(cohort.simulate(PERSONS, np.random.default_rng(0)))
    found = []
    for state, lived in zip(chain.states, years.T, strict=False):
        exact = truth.value("le", origin=origin, state=state, age=age, profile=profile)
        error = lived.std() / np.sqrt(len(lived))
        print(f"{name}, {state}: exact {exact:.3f}, simulated {lived.mean():.3f} ({error:.3f})")
        found.append((lived.mean() - exact) / error)
    return found


if __name__ == "__main__":
    sys.exit(int(np.abs([misses(name, *case) for name, case in CASES.items()]).max() > 4))
