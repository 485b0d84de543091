"""A scorecard as a value: what each method did on the focus of each case.

The built-in methods' card of each version lies in ``shipped/``. It keeps each replicate's estimate
of a case's first value, so that a new method can be compared with them sample by sample, and so
that stale scores can be detected.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import yaml

from simlab.data import Focus, Key
from simlab.report.blocks.focus import at_keys, keys_of
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import Score, read_scores
from simlab.study import Results
from simlab.study.storing.tables import read_csv, write_csv

SHIPPED = Path(__file__).with_name("shipped")
#: The version that ``experiment=scorecard`` runs. Version 1 is ``scorecard_1``.
VERSION = 2
#: Why a method that ran on a case has no score.
FAILED, UNREPORTED = "failed", "not reported"
#: A refit may differ from the shipped estimate by this share of the true value.
TOLERANCE = 1e-3
_PAIR = ["scenario", "estimator"]
_MEASURES = ["convergence", "bias", "relative_bias", "median_ratio", "rmse", "coverage"]


@dataclass(frozen=True, eq=False)
class Card:
    """The scores of some methods on some cases.

    Attributes
    ----------
    cases : mapping of label to mapping
        Each has its ``question``, the first ``key`` that is scored and its ``truth``, the same two
        of any ``others``, and the ``settings`` that fix its samples.
    methods : mapping of label to settings
    runs : DataFrame
        For each case (in ``scenario``) and method that ran, the ``seconds`` of a fit, and what it
        ``lacks``.
    performance, estimates : DataFrame
        A study's rows for those keys.
    about : mapping
        The ``replicates``, the ``versions`` of the software, and a shipped card's ``edition``,
        which is its version.
    """

    cases: Mapping[str, Mapping[str, Any]]
    methods: Mapping[str, Mapping[str, Any]]
    runs: pd.DataFrame
    performance: pd.DataFrame
    estimates: pd.DataFrame
    about: Mapping[str, Any]

    @classmethod
    def of(cls, results: Results) -> Self:
        """The card of a study with cases. It leaves out a case whose focus has no exact value."""
        config, cases, scored, fits = results.config, {}, [], []
        for label, case in config.get("cases", {}).items():
            truth = rows(results.truth, scenario=label).dropna(subset="value")
            exact = dict(zip(keys_of(truth), truth["value"], strict=True))
            if keys := [key for item in Focus.listed(case["focus"]) if (key := item.find(exact))]:
                first, *others = (
                    {"key": Focus(**key._asdict()).cells(), "truth": float(exact[key])}
                    for key in keys
                )
                settings = {"others": others, "settings": _settings(config, label)}
                cases[label] = {"question": case["question"], **first, **settings}
                scored.append(at_keys(rows(results.performance, scenario=label), keys))
                own = results.estimates(scenario=label, estimand=keys[0].estimand, status="ok")
                fits.append(at_keys(own, keys[:1]))
        performance = pd.concat(scored or [results.performance[:0]])
        performance = rows(performance, reference=["", "exact"], measure=_MEASURES)
        succeeded = rows(results.performance, measure="convergence").query("value > 0")
        runs = rows(results.timings, scenario=list(cases))[[*_PAIR, "seconds"]]
        runs["lacks"] = np.where(_among(runs, succeeded), "", FAILED)
        columns = [*_PAIR, "replicate", "estimate", "se"]
        return cls(
            cases,
            config["estimator"],
            _with_lacks(runs, performance, cases),
            performance,
            pd.concat(fits)[columns] if fits else pd.DataFrame(columns=columns),
            {"replicates": config["replicates"], "versions": config["versions"]},
        )

    @classmethod
    def shipped(cls, version: int = VERSION) -> Self:
        """The built-in methods' card."""
        folder = SHIPPED / str(version)
        text = (folder / "card.yaml").read_bytes()
        about = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        return cls(
            about.pop("cases"),
            about.pop("methods"),
            read_csv(folder / "runs.csv", numbers=["seconds"]),
            read_csv(folder / "performance.csv"),
            pd.read_parquet(folder / "estimates.parquet"),
            about,
        )

    def nearest_shipped(self) -> "Card":
        """The version with which this card shares most cases; of two, the later."""
        cards = map(Card.shipped, reversed(shipped_versions()))
        return min(cards, key=lambda card: len(self.changed_cases(card)))

    def save(self) -> None:
        """Write what `shipped` reads."""
        folder = SHIPPED / str(self.about["edition"])
        folder.mkdir(exist_ok=True)
        write_csv(self.runs, folder / "runs.csv")
        write_csv(self.performance, folder / "performance.csv")
        short = self.estimates.astype({"estimate": "float32", "se": "float32"})
        short.to_parquet(folder / "estimates.parquet", index=False)
        whole = {**self.about, "methods": dict(self.methods), "cases": dict(self.cases)}
        text = yaml.safe_dump(whole, sort_keys=False, default_flow_style=None, width=100)
        (folder / "card.yaml").write_text(text, encoding="utf-8")

    @cached_property
    def by_value(self) -> list["Card"]:
        """This card, and then one on which each case's second value comes first, and so on."""
        cards: list[Card] = [self]
        for place in range(max(len(case.get("others", ())) for case in self.cases.values())):
            cases = {
                label: {**case, **case["others"][place]}
                for label, case in self.cases.items()
                if place < len(case.get("others", ()))
            }
            runs = _with_lacks(rows(self.runs, scenario=list(cases)), self.performance, cases)
            cards.append(replace(self, cases=cases, runs=runs, estimates=self.estimates[:0]))
        return cards

    def key(self, case: str) -> Key:
        """A case's first value."""
        return Key(**self.cases[case]["key"])

    @cached_property
    def scores(self) -> dict[str, dict[str, Score]]:
        """By case and then by method, of those that gave the value."""
        found = {}
        for label, case in self.cases.items():
            key, answered = self.key(label), rows(self.runs, scenario=label, lacks="")["estimator"]
            own = rows(self.performance, scenario=label, estimator=list(answered))
            scores = {
                s.case.estimator: s for s in read_scores(own, [key], {("", key): case["truth"]})
            }
            found[label] = {name: scores[name] for name in self.methods if name in scores}
        return found

    def squared_errors(self, case: str) -> pd.DataFrame:
        """A row for each replicate and a column for each method; NaN if it failed or was open."""
        fits = rows(self.estimates, scenario=case).query("se != inf")
        estimates = fits.pivot(index="replicate", columns="estimator", values="estimate")
        return (estimates.astype(float) - self.cases[case]["truth"]) ** 2

    def changed_cases(self, shipped: "Card") -> list[str]:
        """The cases whose samples or focus are not those of the shipped card."""
        return [
            label
            for label, case in self.cases.items()
            if (old := shipped.cases.get(label)) is None
            or _keys(old) != _keys(case)
            or not np.isclose(old["truth"], case["truth"], rtol=TOLERANCE)
            or not all(_keeps(case["settings"][part], own) for part, own in old["settings"].items())
        ]

    def newcomers(self, shipped: "Card") -> list[str]:
        """The methods that are not built-in ones with their defaults."""
        return [
            name
            for name, settings in self.methods.items()
            if name not in shipped.methods or not _keeps(settings, shipped.methods[name])
        ]

    def beside(self, shipped: "Card") -> Self:
        """This card, and after its newcomers the shipped methods, on the cases that both share."""
        new = self.newcomers(shipped)
        names = {name: f"{name} (shipped)" if name in new else name for name in shipped.methods}
        absent = [name for name in shipped.methods if names[name] not in self.methods]
        shared = list(self.cases.keys() - self.changed_cases(shipped))

        def joined(table: str) -> pd.DataFrame:
            theirs = rows(getattr(shipped, table), scenario=shared, estimator=absent)
            theirs = theirs.assign(estimator=theirs["estimator"].map(names))
            return pd.concat([getattr(self, table), *[theirs] * bool(len(theirs))])

        built_in = {names[name]: settings for name, settings in shipped.methods.items()}
        tables = {name: joined(name) for name in ("runs", "performance", "estimates")}
        methods = {name: self.methods[name] for name in new} | built_in
        return replace(self, methods=methods, **tables)

    def contradictions(self, shipped: "Card") -> Iterator[str]:
        """Where this fresh run of some built-in methods shows the shipped card to be stale."""
        for label in self.changed_cases(shipped):
            yield f"The case {label} has changed."
        for name in self.newcomers(shipped):
            yield f"The method {name} is new, or has other defaults."
        old = rows(shipped.estimates, scenario=list(self.cases), estimator=list(self.methods))
        old = old[old["replicate"] < self.about["replicates"]]
        both = self.estimates.merge(old, "outer", [*_PAIR, "replicate"], suffixes=("", "_old"))
        for (label, name), fits in both.groupby(_PAIR):
            # An open value lies wherever the solver stopped.
            fits = fits[(fits["se"] != np.inf) | (fits["se_old"] != np.inf)]
            now, then = (fits[[f"estimate{end}", f"se{end}"]] for end in ("", "_old"))
            margin = TOLERANCE * self.cases[label]["truth"]
            if not np.allclose(now, then, rtol=0, atol=margin, equal_nan=True):
                yield f"{name} now gives other estimates in {label}."


def shipped_versions() -> list[int]:
    """The versions whose scores are in the package, in order."""
    return sorted(int(path.parent.name) for path in SHIPPED.glob("*/card.yaml"))


def _keys(case: Mapping[str, Any]) -> list[Any]:
    return [value["key"] for value in (case, *case.get("others", ()))]


def _with_lacks(
    runs: pd.DataFrame, performance: pd.DataFrame, cases: Mapping[str, Mapping[str, Any]]
) -> pd.DataFrame:
    """The runs, each with the reason if it has no estimate of its case's first value."""
    tried = rows(performance, measure="convergence")
    first = [Key(**cases[label]["key"]) if label in cases else None for label in tried["scenario"]]
    tried = tried.loc[[ours == theirs for ours, theirs in zip(keys_of(tried), first, strict=True)]]
    reason = np.where(_among(runs, tried) | (runs["lacks"] == FAILED), FAILED, UNREPORTED)
    return runs.assign(lacks=np.where(_among(runs, tried.query("value > 0")), "", reason))


def _settings(config: Mapping[str, Any], label: str) -> dict[str, Any]:
    scenario, design = dict(config["scenario"][label]), config["cases"][label]["design"]
    return {
        "streams": {"seed": config["seed"], "design": design},
        "target": scenario.pop("target"),
        "scenario": scenario,
        "design": config["design"][design],
    }


def _keeps(now: Mapping[str, Any], then: Mapping[str, Any]) -> bool:
    """Whether a part has the settings that it had. It may have gained others since."""
    return all(now.get(name) == value for name, value in then.items())


def _among(runs: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    return pd.MultiIndex.from_frame(runs[_PAIR]).isin(pd.MultiIndex.from_frame(others[_PAIR]))
