"""Solve the base coefficients of the scenario ``pep``, and write conf/scenario/pep.yaml.

``pep`` adds frailty, duration and prior disability to ``pep_markov``, which holds Wolf and Gill's
Tables 1 and 3. Its base coefficients are chosen so that the monthly Markov model, fitted to an
unlimited complete sample, returns Table 3: start from the table, add the miss, and repeat.
Tables 4 and 5 and Figure 1 play no part, so they test the result.

Run it with ``python experiments/calibrate_pep.py``. It draws no random numbers.
"""

from dataclasses import replace
from pathlib import Path

import yaml

import simlab
from simlab.scenarios import Chain

#: Fitted to Table 2's missed events beforehand, and held fixed here.
EFFECTS = {
    "onset": {"frailty": 2.05, "prior": 0.40, "recent": 1.33},
    "recovery": {"frailty": -1.96, "duration": -0.67},
}
#: A tenth of the last digit that Table 3 prints.
TOLERANCE = 1e-5
HEADER = """\
# Wolf and Gill's cohort with frailty, duration and prior disability, whose monthly fit is Table 3.
# Written by experiments/calibrate_pep.py.
"""
PATH = Path(__file__).resolve().parents[1] / "conf" / "scenario" / "pep.yaml"

Coefficients = dict[tuple[str, str, str], float]


def fitted(chain: Chain) -> Coefficients:
    """What the monthly model converges to, by move, sex and term."""
    names = {(move.origin, move.state): name for name, move in chain.moves.items()}
    # The coefficients do not depend on the target's ages, and a short life table saves time.
    rows = chain.truth(replace(chain.target, ages=(70,), last_age=71)).select(estimand="coef")
    return {
        (names[key.origin, key.state], key.profile, key.term): float(value)
        for key, value in zip(rows.keys, rows.estimate, strict=True)
    }


def as_moves(base: Coefficients) -> dict[str, dict]:
    """The settings that ``pep`` changes in each move."""
    moves = {name: EFFECTS.get(name, {}) | {"coefficients": {}} for name, _, _ in base}
    for (name, sex, term), value in base.items():
        moves[name]["coefficients"].setdefault(sex, {})[term] = round(value, 6)
    return moves


def calibrate(markov: Chain) -> Coefficients:
    """The base coefficients for which the limit is ``markov``'s own."""
    table_3 = base = fitted(markov)
    for iteration in range(1, 201):
        changes = as_moves(base)
        moves = {name: replace(move, **changes[name]) for name, move in markov.moves.items()}
        limit = fitted(replace(markov, moves=moves))
        miss = {key: table_3[key] - limit[key] for key in table_3}
        largest = max(map(abs, miss.values()))
        print(f"iteration {iteration}: the largest miss is {largest:.6f}", flush=True)
        if largest < TOLERANCE:
            return base
        base = {key: base[key] + miss[key] for key in base}
    raise SystemExit("The calibration did not converge.")


if __name__ == "__main__":
    settings = {"_base_": "pep_markov", "moves": as_moves(calibrate(simlab.load("pep_markov")))}
    text = yaml.safe_dump({"pep": settings}, sort_keys=False, default_flow_style=None, width=120)
    PATH.write_text(HEADER + text)
    print(f"Wrote {PATH}")
