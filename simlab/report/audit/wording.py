"""An audit in words: how wrong an estimate may be, why, and what to do."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simlab.data import Key
from simlab.estimators.audit.explanations import FAULTS, NO_WAVES, TESTABLE, UNTESTABLE
from simlab.estimators.audit.search import AS_FITTED, OVERALL
from simlab.report.blocks.wording import describe, in_years, listing, per_cent, sentence
from simlab.report.fit.values import figures

from .stored import Stored

NAMES = {
    "curve": "a curve in age",
    "misreports": "misreports",
    "frailty": "frailty",
    "dropout": "drop-out on the unseen state",
    "missed_deaths": "missed deaths",
}
_NARROWER = {
    "curve": "More persons at the youngest and oldest ages would settle the curve in age.",
    "misreports": "A second interview within days, of some persons, would measure the misreports.",
    "frailty": "More waves, or covariates that tell who is frail, would pin down frailty.",
    "dropout": "Tracing some of those who were lost, or asking a proxy, would show their state.",
    "missed_deaths": "The population's life table (life_table=FILE) or a link to a register of "
    "deaths would settle the missed deaths.",
}
_ALWAYS = (
    "Spells between waves: those that begin and end between two interviews leave no trace. They "
    "distort onset, recovery and the number of spells, and, if they are many, the years too.",
    "Omitted institutions: if persons in care homes were not sampled or followed, nothing in the "
    "file shows it, and the years with disability are too few.",
    "Faults of other forms: misreports are taken to be alike at all ages, missed deaths alike in "
    "all states, and the entrants to stand for all who are alive at their age.",
)


def fault_name(audit: Stored, fault: str) -> str:
    if fault != "missed_deaths":
        return NAMES[fault]
    share = audit.config["missed_deaths"]
    return f"missing {per_cent(share)}% of deaths" if share else "deaths as in the life table"


def explanation_name(audit: Stored, name: str) -> str:
    """As in "Misreports + frailty"."""
    if name in (AS_FITTED, OVERALL):
        return f"As fitted ({audit.config['label']})" if name == AS_FITTED else "The range"
    parts = [fault_name(audit, fault) for fault in FAULTS if fault in audit.faults[name]]
    return sentence(" + ".join(parts).replace(" on the unseen state", "") or "no fault")


def between(row: Any, key: Key) -> str:
    """A row's limits, as "2.7 to 3.9"."""
    if not np.isfinite([row["lower"], row["upper"]]).all():
        return "any value"
    return " to ".join(figures(key, [row["lower"], row["upper"]]))


def _amount(value: float, key: Key) -> str:
    return figures(key, [value])[0] + " years" * (in_years(key) and key.estimand != "onset_age")


def answer(audit: Stored, key: Key, with_cause: bool = False) -> str:
    """The estimate, its own interval, and the range."""
    own = audit.at(key)
    fitted, overall = own.loc[AS_FITTED], own.loc[OVERALL]
    text = f"For {describe(key)}, the fit gives {_amount(fitted['estimate'], key)}"
    if np.isfinite(fitted["se"]):
        text += f" (95% interval {between(fitted, key)})"
    text += f". The data allow {between(overall, key)}"
    if audit.misses(key):
        text += (
            f", so the fit seems too {'high' if fitted['estimate'] > overall['upper'] else 'low'}"
        )
    for fault, change in list(audit.effects(key).items())[: int(with_cause)]:
        way = "raises" if change > 0 else "lowers"
        text += f". Allowing for {fault_name(audit, fault)} moves it most: that {way} it by "
        text += _amount(abs(change), key)
    return text + "."


def evidence(audit: Stored) -> str:
    """What the data show, and what they cannot."""
    config, found = audit.config, audit.config["found"]
    tried = [fault for fault in TESTABLE if fault not in config["unassessed"]]
    said = []
    if AS_FITTED in config["ruled_out"]:
        shown = listing((listing(NAMES[f] for f in own) for own in found if own), "or")
        by_table = config["ruled_out"][AS_FITTED]["by"] == "missed_deaths"
        why = "its deaths are not the life table's" if by_table else f"they show {shown}"
        said.append(f"The data rule out the model as fitted (p < 0.001): {why}.")
    elif tried := [fault for fault in tried if fault not in audit.faults[AS_FITTED]]:
        said.append(f"The data show no clear sign of {listing((NAMES[f] for f in tried), 'or')}.")
    hidden = [fault for fault in UNTESTABLE if fault not in config["unassessed"]]
    if hidden := [f for f in hidden if f == "dropout" or config["missed_deaths"]]:
        said.append(f"They cannot rule out {listing((NAMES[f] for f in hidden), 'or')}.")
    return " ".join(said)


def gaps_in_range(audit: Stored) -> Iterator[str]:
    """What makes the range narrower than it should be."""
    config = audit.config
    blind = _hidden_by_file(config)
    if blind:
        yield (
            f"The range leaves out {listing(NAMES[f] for f in blind)}, and so may be too narrow. "
            + config["unassessed"][blind[0]]
        )
    failed: dict[str, list[str]] = {}
    for name, own in config["explanations"].items():
        if own.get("failure"):
            failed.setdefault(own["failure"], []).append(explanation_name(audit, name).lower())
    for reason, names in failed.items():
        yield f"The range leaves out what could not be fitted: {listing(names)}. {reason}"


def to_report(audit: Stored) -> str:
    """Which model to report, in a sentence."""
    config = audit.config
    if AS_FITTED not in config["ruled_out"]:
        return "Report the model as fitted, and give the range beside its interval."
    models = [listing(NAMES[fault] for fault in own) or "no fault" for own in config["found"]]
    if len(models) > 1:
        return f"Report both the model with {listing(models, 'and that with')}: they fit alike."
    table = ", calibrated to the life table" * (not config["missed_deaths"] and config["has_table"])
    return f"Report the model with {models[0]}{table}, and give the range beside its interval."


def to_leave_out(audit: Stored, keys: Sequence[Key]) -> Iterator[str]:
    """The values whose range is as wide as they are large, and those that a fault distorts."""
    ranges = {key: audit.at(key).loc[OVERALL] for key in keys if not key.versus}
    if vague := [k for k, own in ranges.items() if not own.upper - own.lower <= abs(own.estimate)]:
        yield (
            f"Leave out {listing(map(describe, vague))}, or give only the range, which is wider "
            "than the value is large."
        )
    if any({"misreports", "frailty"} & {*own} for own in audit.config["found"]):
        yield (
            "Leave out onset, recovery, the number and length of spells and the age at onset. "
            "Misreports, frailty and short spells look alike in a panel, and each distorts them."
        )
        yield (
            "If spells in this population last only months, none of these models is right, and "
            "the plain fit may be nearer to the whole population's years. Give its estimate too."
        )


def to_collect(audit: Stored, keys: Sequence[Key]) -> list[str]:
    """The data that would narrow the range, by the faults that move these values most."""
    faults = (fault for key in keys for fault in list(audit.effects(key))[:1])
    needs = [_NARROWER[fault] for fault in dict.fromkeys(faults)]
    return needs or ["Only more persons or more waves would narrow the range."]


def contrast(audit: Stored, key: Key) -> str:
    """Whether a gap survives, and what would undo it."""
    fitted, overall = (audit.at(key).loc[name] for name in (AS_FITTED, OVERALL))
    what, limits = sentence(describe(key)), between(overall, key)
    if overall["lower"] <= 0 <= overall["upper"]:
        if fitted["lower"] <= 0 <= fitted["upper"]:
            return f"{what} could be chance even as fitted, and the data allow {limits}."
        return f"{what} does not survive: the data allow {limits}."
    return f"{what} survives every explanation: the data allow {limits}."


def tipping(audit: Stored, key: Key) -> Iterator[str]:
    """The strength of drop-out, and the share of missed deaths, at which a gap would vanish."""
    for own in (own for own in audit.config["tipping"] if Key(**own["key"]) == key):
        (low, high), at = own["tried"], own["at"]
        if own["fault"] == "dropout":
            size = "the worse states had {} times the first state's odds of being lost"
            sizes = f"{low:.2g} to {high:.2g}" if at is None else f"{at:.2g}"
        else:
            size = "{}% of deaths were missed"
            sizes = f"up to {per_cent(high)}" if at is None else f"about {per_cent(at)}"
        if at is None:
            yield f"It would remain if {size.format(sizes)}."
        elif at != float(own["fault"] == "dropout"):  # else it has vanished without the fault
            yield f"Its interval would reach zero if {size.format(sizes)}."


def limitations(audit: Stored, keys: Sequence[Key]) -> str:
    """A paragraph for a paper."""
    config, names = audit.config, {*audit.frame["explanation"]} - {AS_FITTED, OVERALL}
    fitted_with = {fault for name in names for fault in audit.faults[name]}
    tried = [fault_name(audit, fault) for fault in FAULTS if fault in fitted_with]
    text = [
        f"We assessed how far our estimates depend on the model by refitting it in continuous time "
        f"with allowance for {listing(tried) or 'nothing more'}, singly and in combination."
    ]
    shown = listing(
        (listing(NAMES[fault] for fault in own) for own in config["found"] if own), "or"
    )
    text.append(
        f"The data gave clear evidence of {shown} (p < 0.001), and we set aside models without it."
        if shown
        else "No test gave clear evidence (p < 0.001) against the simplest of these models."
    )
    for key in keys:
        fitted, overall = (audit.at(key).loc[name] for name in (AS_FITTED, OVERALL))
        text.append(
            f"The estimate of {describe(key)} was {_amount(fitted['estimate'], key)}, and the 95% "
            f"intervals of the remaining models spanned {between(overall, key)}."
        )
    missing = [NAMES[fault] for fault in _hidden_by_file(config)]
    unseen = listing([*missing, "spells between interviews", "persons in institutions"], "or")
    return " ".join([*text, f"These ranges do not allow for {unseen}."])


def unassessed(audit: Stored) -> list[str]:
    """What could not be assessed in this file, and why."""
    own = (
        f"{sentence(NAMES[fault])}: {why[0].lower()}{why[1:]}"
        for fault, why in audit.config["unassessed"].items()
    )
    return [*own, *_ALWAYS]


def _hidden_by_file(config: Mapping[str, Any]) -> list[str]:
    """The faults that were not assessed because the file does not show who was lost."""
    return [fault for fault, why in config["unassessed"].items() if why == NO_WAVES]
