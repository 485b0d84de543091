"""A clean file must get no warning: of 100 samples from each design, at most 2 may.

Each sample is written as a table and read as a user's file would be, and a panel is then fitted.
The scenarios take turns, and so do the sizes. The two ``_published`` designs keep late deaths,
which is a fault, and are shown beside the others. The fits' warnings are shown and not judged,
since a clean sample may well fail to determine a value. Arguments choose among the designs.
"""

import sys
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np

import simlab
from simlab.errors import DataWarning

SAMPLES = 100
#: Panels of at least this size are fitted too. A smaller one may truly leave a value unidentified.
FITTED = 400
METHODS = simlab.load("emc"), simlab.load("continuous_markov")
PANELS = ("pep", "mcbs", "hrs", "palloni_iib", "mcbs_areas", "institutions", "pep_markov")
TABLES = ("palloni_baseline", "palloni_iib", "nhis")
CLEAN = ("panel_1", "panel_6", "panel_12", "panel_24", "panel_12_reinterview", "survey")
DESIGNS = {name: simlab.load(name) for name in (*CLEAN, "cross_section", "cross_section_survey")}
DESIGNS |= {
    "dated deaths": replace(DESIGNS["panel_24"], exact_death=True),
    "survey, dated deaths": replace(DESIGNS["survey"], exact_death=True),
    "skipped waves": replace(DESIGNS["panel_12"], skip=0.2),
    "drop-out": replace(DESIGNS["panel_24"], dropout={"disabled": 0.15}, dropout_on="previous"),
}
FAULTY = {name: simlab.load(name) for name in ("panel_12_published", "panel_24_published")}
SCENARIOS = {name: simlab.load(name) for name in (*PANELS, *TABLES)}


def alarms(design: object, sample: int) -> tuple[list[str], list[str]]:
    """The warnings about the file, and those about its fit."""
    notes: tuple[str, ...] = ()
    rng = np.random.default_rng(sample)
    names = TABLES if isinstance(design, simlab.designs.CrossSectional) else PANELS
    scenario = SCENARIOS[names[sample % len(names)]]
    n = (6000, 12_000)[sample % 2] if names is TABLES else (150, 400, 751, 2000)[sample % 4]
    data = design.observe(scenario.simulate(n, rng), rng)
    frame = data.to_frame()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        if isinstance(data, simlab.Panel):
            if sample % 2:  # leave the reader to see that deaths are dated
                frame = frame.drop(columns="death_age", errors="ignore")
            panel = simlab.read_panel(frame, covariates=list(data.covariates.patterns), quiet=True)
            if n >= FITTED:
                age = round(np.median(panel.age))
                notes = METHODS[sample // 4 % 2].fit(panel, simlab.Target(ages=[age]), rng).notes
        else:
            by, frame = list(data.tables[0].group), frame.query("exposure > 0")
            if data.respondents is None:
                simlab.read_cross_section(frame.ffill(), covariates=by, quiet=True)
            else:
                persons, deaths = data.to_frame(True), frame[[*by, "age", "deaths", "exposure"]]
                simlab.read_cross_section(persons, mortality=deaths, covariates=by, quiet=True)
    said = [str(w.message) for w in caught if w.category is DataWarning]
    return [line for line in said if line not in notes], list(notes)


def main() -> int:
    worst = 0
    for name in sys.argv[1:] or DESIGNS | FAULTY:
        design = (DESIGNS | FAULTY)[name]
        found, of_fits = zip(*(alarms(design, sample) for sample in range(SAMPLES)), strict=True)
        warned = sum(map(bool, found))
        print(f"{name}: {warned} of {SAMPLES} warned{', as they should' * (name in FAULTY)}")
        for text, times in Counter(line[:28] for lines in of_fits for line in lines).items():
            print(f"  in {times} fits: {text}")
        if name not in FAULTY:
            worst = max(worst, warned)
            for text, times in Counter(line[:110] for lines in found for line in lines).items():
                print(f"  {times} × {text}")
    return int(worst > 2)


if __name__ == "__main__":
    sys.exit(main())
