"""`hidden_markov` with five living states, beside `continuous_markov` on the same reports."""

import numpy as np
from harness import in_turn, report

from simlab import Target
from simlab.designs import PanelDesign
from simlab.estimators import ContinuousMarkov, HiddenMarkov
from simlab.scenarios import Chain

STATES = ("1", "2", "3", "4", "5", "dead")


def population() -> Chain:
    """People move between neighbouring states, and die from all."""
    moves, living = {}, STATES[:-1]
    for i, state in enumerate(living):
        ends = {"dead": (-6.4 + 0.47 * i, 0.07)}
        ends |= dict.fromkeys(living[i + 1 : i + 2], (-4.2, 0.04))
        ends |= dict.fromkeys(living[:i][-1:], (-4.6, -0.02))
        for end, (level, slope) in ends.items():
            coefficients = {"Intercept": level, "age": slope}
            moves[f"{state} {end}"] = {"origin": state, "state": end, "coefficients": coefficients}
    mix = dict(zip(living, (8, 5, 3, 2, 2), strict=True))
    entrants = [{"ages": {"edges": (65, 90), "shares": (1,)}, "states": mix}]
    return Chain(states=STATES, moves=moves, entrants=entrants, follow_up=(48, 48), age_origin=75)


if __name__ == "__main__":
    rng, scenario, living = np.random.default_rng(0), population(), range(1, 6)
    errors = {str(i): {str(j): 0.06 for j in living if abs(i - j) == 1} for i in living}
    panel = PanelDesign(misreport=errors).observe(scenario.simulate(2000, rng), rng)
    target = Target(ages=(70,), transitions=scenario.transitions)
    hidden, plain = in_turn(
        lambda: HiddenMarkov().fit(panel, target), lambda: ContinuousMarkov().fit(panel, target)
    )
    report(
        "`hidden_markov`: five living states, 2,000 persons at five waves",
        hidden,
        "s",
        at_most=0.45,
        detail=f"`continuous_markov` takes {plain:.2f} s",
    )
