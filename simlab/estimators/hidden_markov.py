"""`ContinuousMarkov` with reports that may be wrong: the misclassification model of R's msm.

The true state moves at log-linear rates. At each interview a person in state j reports y with the
chance E_jy, whatever they reported before, and a death is never misreported. With P_t the chances
of passing between two interviews and π the true mix at the first, the reports y_0 ... y_T have the
probability

    Σ over true states s_0 ... s_T of  π(s_0) E(s_0, y_0) Π_t P_t(s_{t−1}, s_t) E(s_t, y_t),

which `inference.forward` sums. Every reported value is for the true states.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from simlab.data import Estimates, Panel
from simlab.errors import UnsuitableError, require_choice
from simlab.estimators.continuous_markov import ContinuousMarkov
from simlab.estimators.panel.sample import Sample
from simlab.estimators.state_space.errors import Errors, Stated, tidy
from simlab.estimators.state_space.likelihood import Unseen
from simlab.shell import setting

#: An estimated error is poorly determined if its 95% interval is so wide, or reaches so high.
WIDE, HIGH = 0.3, 0.5


@dataclass(frozen=True, kw_only=True)
class HiddenMarkov(ContinuousMarkov):
    """Log-linear rates between true states, which the interviews may misreport.

    Attributes
    ----------
    errors : sequence of (true state, reported state), optional
        The possible errors. A third item fixes the chance, which is otherwise estimated. By
        default they are those between neighbouring living states.
    entry : {"estimated", "reported"}
        Whether the true mix at first interviews follows a logit on the formula, or first reports
        are true.
    """

    uses_exact_moves: ClassVar[bool] = False
    allows_misreports: ClassVar[bool] = True

    errors: Stated | None = None
    entry: Literal["estimated", "reported"] = "estimated"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("entry", self.entry, ("estimated", "reported"))
        if self.errors is not None:
            object.__setattr__(self, "errors", tidy(self.errors))

    def unseen(self, sample: Sample) -> Unseen:
        errors = Errors.of(sample.panel.states[:-1], self.errors)
        _require_three_reports(sample, errors)
        return (
            super().unseen(sample)._replace(errors=errors, true_at_entry=self.entry == "reported")
        )

    def notes(self, panel: Panel, rows: Estimates) -> Iterator[str]:
        yield from super().notes(panel, rows)
        errors, entered = rows.select(estimand="misreport", versus=""), panel.state[panel.first]
        lower, upper = errors.values[2:].clip(0, 1)
        for row in np.flatnonzero((upper - lower > WIDE) | (upper > HIGH) & (upper > lower))[:1]:
            true, reported = errors.keys[row].origin, errors.keys[row].state
            yield (
                f"These waves can hardly tell errors from moves: {true} may be reported as "
                f"{reported} {upper[row]:.0%} of the time. Neither the errors nor the rates "
                f"between living states can be relied on. {_fix(true, reported)}"
            )
        if self.entry == "estimated" and len(panel.states) > 2 and np.ptp(entered) == 0:
            yield (
                f"Every first report is {panel.states[entered[0]]}. If persons were chosen for "
                "that, too few errors are found, and too many moves. Set entry=reported."
            )


def _require_three_reports(sample: Sample, errors: Errors) -> None:
    """In two reports an error looks like a move, unless the model has no such move."""
    panel = sample.panel
    known = (panel.state >= 0) & (panel.state < sample.moves.living)
    for true, reported, chance in errors.each:
        if chance is None and sample.moves.leads[true, reported]:
            if np.bincount(panel.person[known]).max() < 3:
                raise UnsuitableError(
                    "Nobody reports a state at three interviews, and fewer cannot tell errors from "
                    f"moves. {_fix(panel.states[true], panel.states[reported])}"
                )
            return


def _fix(true: str, reported: str) -> str:
    errors = setting("errors", [[true, reported, 0.05], [reported, true, 0.1]])
    return (
        f"Fix the chances at what a validation or re-interview study found, as in {errors}, and "
        "try several values."
    )
