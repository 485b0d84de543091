"""On real histories seen at every gap from 2 to 12 steps, no fit ends below the weak prior's.

The histories are those of intensive care in ``../shared/data/etm_sir_cont.csv``, where a day is
written as a month. They are followed for 24 steps, and then to their end, and exits are dated.
"""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import simlab
from simlab.data import Covariates, Panel, Target
from simlab.data.panel import ALIVE

FILE = Path(__file__).resolve().parents[4] / "shared" / "data" / "etm_sir_cont.csv"
STATES = ("unventilated", "ventilated", "left")


def thinned(histories: pd.DataFrame, gap: int, end: float) -> Panel:
    rows = []
    for person, (_, own) in enumerate(histories.groupby("id")):
        step, state = own["months"].to_numpy(), own["state"].map(STATES.index).to_numpy()
        last = min(step[-1], end)
        for seen in (*np.arange(0, last, gap), last):
            now = state[np.searchsorted(step, seen, "right") - 1]
            rows.append((person, seen / 12, now if now == 2 or seen % gap == 0 else ALIVE))
    person, age, state = map(np.array, zip(*rows, strict=True))
    nothing, weight = Covariates.of({}, len(age)), np.ones(len(age))
    return Panel(STATES, person, age, state, nothing, weight, exact_death=True)


if __name__ == "__main__":
    file = Path(sys.argv[1]) if len(sys.argv) > 1 else FILE
    if not file.exists():
        print(f"Skipped: there is no {file}.")
        sys.exit()
    histories, target, short = pd.read_csv(file), Target(ages=(0,), last_age=2), []
    for end, gap in product((24, np.inf), range(2, 13)):
        panel = thinned(histories, gap, end)
        for name in ("emc", "imach", "continuous_markov"):
            methods = (simlab.load(name, prevalence="entry", prior=p) for p in ("none", "weak"))
            plain, weak = (method.fit(panel, target).value("loglik") for method in methods)
            print(f"{end=:<3} {gap=:<2} {name:<17} {plain:.2f}, and with the prior {weak:.2f}")
            short.append(weak - plain)
    print(f"The prior's fit is higher by at most {max(short):.2f}.")
    sys.exit(int(not np.max(short) <= 0.5))
