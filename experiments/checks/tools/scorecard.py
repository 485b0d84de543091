"""The shipped scores are those of today's cases and methods, by two refitted replicates of each."""

import sys
from dataclasses import replace

import simlab
from simlab.experiments.scorecard.card import Card

if __name__ == "__main__":
    fresh, shipped = Card.of(replace(simlab.load("scorecard"), replicates=2).run()), Card.shipped()
    faults = list(fresh.contradictions(shipped))
    print(f"{len(fresh.estimates)} estimates were refitted, with {len(faults)} contradictions.")
    if faults:
        sys.exit("\n".join([*faults, "The scores are stale. Run `make scorecard`."]))
