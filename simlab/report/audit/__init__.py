"""The page of ``audit``: how wrong one estimate may be, why, and what to do."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simlab.data import Focus, Key
from simlab.data.focus import choose
from simlab.errors import require
from simlab.estimators.audit.search import AS_FITTED, OVERALL
from simlab.report.blocks.focus import keys_of
from simlab.report.blocks.select import rows
from simlab.report.blocks.style import PALETTE, legend
from simlab.report.blocks.wording import MOST_FINDINGS, describe, in_years, sentence
from simlab.report.fit.values import cells, lead_key
from simlab.report.output.write import html_fragment, write_page
from simlab.report.page import Figure, Page, Section, Table

from . import wording
from .stored import Stored

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

#: The figure has so many panels at most, and the page follows so many contrasts.
MOST_PANELS, MOST_CONTRASTS = 3, 8


class Audit(Stored):
    """What `simlab.audit` returns. It shows its page in a notebook, and its findings in print."""

    def to_frame(self) -> pd.DataFrame:
        """The rows of ``audit.csv``."""
        return self.frame.copy()

    def report(self, folder: str | os.PathLike[str]) -> Path:
        """Write the page into a folder, and give its path."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        return write_page(audit_page(self), Path(folder))

    def __repr__(self) -> str:
        page = audit_page(self)
        return "\n".join((*page.findings, *page.notes, *page.warnings))

    def _repr_html_(self) -> str:
        return html_fragment(audit_page(self))


def followed(audit: Stored, focus: Sequence[Focus] = ()) -> list[Key]:
    """The values in focus, or else the years that open a fit's page and those most at risk."""
    overall = rows(audit.frame, explanation=OVERALL)
    if focus := focus or Focus.listed(audit.config.get("focus")):
        keys = choose({"": keys_of(overall)}, focus)[""]
    elif lead := lead_key(overall.assign(estimator="")):
        states = [state for state in overall["state"].unique() if state in audit.config["living"]]
        best, worst = audit.config["living"][0], states[-1]
        keys = [lead, lead._replace(state=worst), lead._replace(origin=worst, state=best)]
        for one, other in audit.config["target"]["contrasts"][: MOST_CONTRASTS // 2]:
            keys += [key._replace(profile=one, versus=other) for key in keys[:2]]
    else:
        keys = []
    keys = [key for key in dict.fromkeys(keys) if audit.has_range(key)]
    require(
        keys,
        "No value in focus is given by both your model and the others, so there is no range. "
        "Leave out focus, or close the table with last_age.",
    )
    return keys


def audit_page(audit: Stored, focus: Sequence[Focus] = ()) -> Page:
    """The range in words and as a figure, and then what follows from it."""
    config, keys = audit.config, followed(audit, focus)
    values, gaps = [k for k in keys if not k.versus] or keys, [k for k in keys if k.versus]
    survival = [wording.contrast(audit, key) for key in gaps]
    opening = [wording.answer(audit, key, with_cause=True) for key in values[:2]]
    opening += [wording.answer(audit, key) for key in values[2:] if audit.misses(key)][:1]
    findings = [*opening, wording.evidence(audit), *survival][: MOST_FINDINGS - 1]
    to_do = [wording.to_report(audit), *audit.commands, *wording.to_leave_out(audit, keys)]
    tipped = [
        " ".join((said, *wording.tipping(audit, k))) for said, k in zip(survival, gaps, strict=True)
    ]
    sections = [
        Section("What to do", [*to_do, *wording.to_collect(audit, keys)]),
        Section("Contrasts", tipped),
        Section("For a paper's limitations", [wording.limitations(audit, keys[:4])]),
        Section("What could not be assessed", wording.unassessed(audit)),
        Section("Each explanation", [_explanations(audit, keys[:4]), *_faults(audit)]),
        Section("Data check", config["check"], folded=True),
    ]
    return Page(
        title=f"How wrong is the estimate from {Path(config['file']).name}?",
        summary=f"The fit by {config['label']} stands beside fits that allow for faults in the "
        "data. The range runs from the lowest to the highest 95% limit of those that the data do "
        "not rule out. Every number is in audit.csv.",
        warnings=[*wording.gaps_in_range(audit), *config["warnings"]],
        findings=[*filter(None, findings), wording.to_report(audit)],
        picture=_figure(audit, keys[:MOST_PANELS]),
        headline=_headline(audit, keys),
        sections=[section for section in sections if section.blocks],
    )


def _headline(audit: Stored, keys: Sequence[Key]) -> Table:
    body = []
    for key in keys:
        own, cause = audit.at(key), next(iter(audit.effects(key)), None)
        body.append(
            {
                "Value": sentence(describe(key)),
                "As fitted": cells(own.loc[[AS_FITTED]])[0],
                "The data allow": wording.between(own.loc[OVERALL], key),
                "Moved most by": wording.NAMES[cause] if cause else "",
            }
        )
    return Table("headline", "Each value with its 95% interval, and its range.", pd.DataFrame(body))


def _explanations(audit: Stored, keys: Sequence[Key]) -> Table:
    names = [name for name in audit.frame["explanation"].unique() if name != OVERALL]
    frame = pd.DataFrame(
        {"Explanation": [wording.explanation_name(audit, x) for x in names]}, names
    )
    for key in keys:
        own = audit.at(key)
        frame[sentence(describe(key))] = pd.Series(cells(own), own.index)
    frame["Ruled out by"] = pd.Series(
        {
            name: wording.explanation_name(audit, own["by"]).lower()
            for name, own in audit.config["ruled_out"].items()
        },
        dtype=object,
    )
    caption = "Each fit, with 95% intervals. One is ruled out if another fits better at p < 0.001."
    return Table("explanations", caption, frame.fillna("").loc[:, frame.notna().any()])


def _faults(audit: Stored) -> list[Table]:
    """The sizes that the fits give to misreports and drop-out, in the first that is left."""
    own = rows(audit.frame, estimand=["misreport", "dropout"], profile="")
    own = own.sort_values("ruled_out", kind="stable").drop_duplicates(
        ["estimand", "origin", "state"]
    )
    what = [
        f"{key.origin} is reported as {key.state}"
        if key.estimand == "misreport"
        else f"someone who is then {key.state} is lost at a wave"
        for key in keys_of(own)
    ]
    frame = pd.DataFrame(
        {"The chance that": what, "Estimate": cells(own.assign(estimand="misreport"))}
    )
    caption = "How large each fault would be, if it were the explanation, with 95% intervals."
    return [Table("faults", caption, frame)] * (len(frame) > 0)


def _figure(audit: Stored, keys: Sequence[Key]) -> Figure:
    names = list(audit.frame["explanation"].unique())
    labels = [wording.explanation_name(audit, name) for name in names]
    panels = [(key, audit.at(key).reindex(names)) for key in keys]
    caption = (
        "Each explanation's estimate and 95% interval. The band is the range that the data allow. "
        "Frailty hardly moves a whole population's years, so it counts for them only where the "
        "data point to it."
    )
    return Figure("audit", caption, partial(_draw, labels, panels), (9.0, 1.5 + 0.27 * len(names)))


def _draw(labels: list[str], panels: list[tuple[Key, pd.DataFrame]], canvas: "Canvas") -> None:
    each = canvas.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (key, own) in zip(each, panels, strict=True):
        shown = own.loc[own["counts"].eq(True) | (own.index == AS_FITTED), ["lower", "upper"]]
        ends = np.append(shown, own["estimate"])
        low, high = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
        low, high = low - 0.08 * (high - low) - 1e-3, high + 0.08 * (high - low) + 1e-3
        limits = own[["lower", "upper"]].clip(low, high)
        axes.axvspan(*limits.loc[OVERALL], color=PALETTE[0], alpha=0.12, lw=0)
        for y, (name, row) in enumerate(own.iterrows()):
            colour, kind, face = PALETTE[0], "The data allow it", None
            if row["ruled_out"] is True:
                colour, kind = PALETTE[1], "Ruled out"
            elif row["counts"] is False:
                colour, kind, face = "#888888", "Not counted", "white"
            axes.plot(limits.loc[name], [y, y], color=colour, lw=3 if name == OVERALL else 1.4)
            if name != OVERALL and np.isfinite(row["estimate"]):
                marker = "x" if kind == "Ruled out" else "o"
                axes.plot(row["estimate"], y, marker, color=colour, mfc=face, ms=5, label=kind)
        axes.set(
            xlim=(low, high),
            xlabel="Years" * in_years(key),
            title=fill(sentence(describe(key)), 30),
        )
    each[0].set_yticks(range(len(labels)), [fill(label, 46) for label in labels])
    each[0].set_ylim(len(labels) - 0.5, -0.5)
    legend(canvas)
