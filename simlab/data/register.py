"""A file's rows as complete lives, if they are made by the moves and not by interviews."""

import numpy as np

from simlab.errors import UnsuitableError

from .arrays import Bools, Floats
from .histories import Histories
from .panel import ALIVE, Panel

#: Rows that are at most this many years apart are monthly, and count as complete.
_MONTHLY = 0.125
#: Fewer moves than this do not show how a file was collected.
_FEWEST = 10


def complete_lives(panel: Panel) -> Histories:
    """The spells between the rows. A row of unknown state keeps the state before it.

    Follow-up ends at each person's last row, and covariates are those of the first.
    """
    known = np.where(panel.state == ALIVE, 0, np.arange(len(panel.state)))
    state = panel.state[np.maximum.accumulate(known)]
    begins = np.diff(state, prepend=-1) != 0
    begins[panel.first] = True
    end = panel.starts + 1
    alive = state[end] < len(panel.states) - 1
    end, is_last = end[alive], np.isin(end[alive], panel.last)
    _refuse_incomplete(panel.age[end] - panel.age[end - 1], begins[end], is_last, panel.source)
    return Histories(
        states=panel.states,
        first=np.append(np.cumsum(begins)[panel.first] - 1, begins.sum()),
        age=panel.age[begins],
        state=state[begins],
        end_age=panel.age[panel.last],
        covariates=panel.covariates.take(panel.first),
        n=panel.persons,
    )


def _refuse_incomplete(gap: Floats, moved: Bools, is_last: Bools, source: str | None) -> None:
    """The arrays are of the intervals that end with the person alive.

    A move may come at any time after the row before, while an interview never comes soon.
    """
    name = source or "The panel"
    if moved.sum() >= _FEWEST:
        usual, inner = np.median(gap[moved]), moved[~is_last]
        never_soon = usual > _MONTHLY and (gap[moved] < usual / 4).mean() < 0.05
        many_stays = len(inner) > 0 and inner.mean() < 0.7
        two_waves = is_last[moved].mean() > 0.9 > moved[is_last].mean()
        if never_soon and (many_stays or two_waves):
            units = " If its times are months, say so in time_unit." * bool(usual == 1)
            raise UnsuitableError(
                f"{name} is a panel, and holds no complete histories: its changes of state come "
                f"about {12 * usual:.3g} months after the row before, and hardly ever much "
                "sooner, as at interviews. The moves between them are unseen, so it cannot say "
                f"what really happened. Fit it with a method for panels, such as emc.{units}"
            )
    if is_last.sum() >= 2 * _FEWEST and moved[is_last].mean() > 0.9:
        raise UnsuitableError(
            f"In {name}, survivors' records end at their last move, so the time that they then "
            "lived is missing, and every rate would be too high. Add a row at the end of each "
            "survivor's follow-up, with the state at that time."
        )
