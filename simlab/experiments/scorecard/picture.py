"""The card as one picture: for each value, a cell for each method in each case."""

import math
from collections.abc import Sequence

import pandas as pd

from simlab.report.blocks.charts import heat_map
from simlab.report.blocks.wording import sentence
from simlab.report.page import Figure

from .card import FAILED, Card
from .findings import condition, topic, verdict

#: The bias, in per cent, at which the colours end.
LIMIT = 40


def picture(card: Card, newcomers: Sequence[str], note: str) -> Figure | None:
    """Panels and surveys have different methods, and a block each. Newcomers are in bold."""
    blocks: list[set[str]] = []
    cells = []
    for case in card.cases:
        methods = set(card.runs["estimator"][card.runs["scenario"] == case])
        if not any(methods & block for block in blocks):
            blocks.append(set())
        block = next(i for i, own in enumerate(blocks) if methods & own or not own)
        blocks[block] |= methods
        for view in card.by_value:
            for run in view.runs[view.runs["scenario"] == case].itertuples():
                score = view.scores[case].get(run.estimator)
                judged = verdict(view, case, run.estimator) if score else ""
                failed = run.lacks == FAILED or judged == "unscored"
                cells.append(
                    {
                        "block": block,
                        "panel": sentence(topic(view.key(case))),
                        "row": sentence(condition(case).removeprefix("a ")),
                        "estimator": run.estimator,
                        "rank": list(card.methods).index(run.estimator),
                        "bold": run.estimator in newcomers,
                        "value": score.error().value if score else math.nan,
                        "framed": judged == "good",
                        "mark": "×" * failed + "*" * (judged == "unreliable"),
                    }
                )
    caption = (
        "Bias in per cent of the true value. A frame marks what is good enough, and a star marks "
        "intervals that cover too seldom or a method that often gives no answer. A pale cell "
        "without either is too close to call. A grey cell is a value that the method does not "
        "report, a cross one on which it always failed, and a gap a case in which it was not run."
    )
    frame = pd.DataFrame(cells).assign(axis="Bias (%)", guide=0, times=100)
    return heat_map("heat_map", f"{caption} {note}".strip(), frame, LIMIT)
