"""Remake the scores that ship with the package, and reports/scorecard, from one run of the card.

A folder as the argument keeps the run, which goes on from where it was stopped.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import simlab
from reports import regenerate
from simlab.experiments.scorecard.card import VERSION, Card

with tempfile.TemporaryDirectory() as scratch:
    folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
    origin = {"experiment": "scorecard", "report": "scorecard"}
    card = Card.of(simlab.load("scorecard").run(folder, about=origin))
    replace(card, about={"edition": VERSION, **card.about}).save()
    regenerate("scorecard", folder)
