"""A study under the names that its reader should see. Nothing that is stored changes."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from simlab.data import Focus
from simlab.errors import require, require_choice
from simlab.study import Results
from simlab.study.storing.selection import options

Labels = Mapping[str, str]
_PARTS = ("scenario", "design", "estimator")
_COLUMNS = (*_PARTS, "second_design", "second_estimator", "profile", "versus")


def checked(labels: Any, config: Mapping[str, Any], known: Iterable[str]) -> dict[str, str]:
    """Users' names for display. Each must be for something known, and keep it apart.

    Without ``labels`` they are those that the run stored, as far as they apply.
    """
    known = dict.fromkeys(known)
    if labels is None:
        labels = {label: x for label, x in (config.get("labels") or {}).items() if label in known}
    require(
        isinstance(labels, Mapping),
        "labels gives a name to each label, as in \"labels={emc:'Embedded chain'}\".",
    )
    names = {str(label): str(name) for label, name in labels.items()}
    for label, name in names.items():
        require_choice("A key of labels", label, known)
        alike = [other for other in known if names.get(other, other) == name]
        require(name.strip(), f"The name of {label} in labels is empty.")
        require(len(alike) == 1, f"{' and '.join(alike)} would both be called {name}. Rename one.")
    return names


def labels_in(results: Results) -> list[str]:
    """The labels of a study's parts and profiles."""
    found = [label for part in _PARTS for label in results.config[part]]
    found += [label for column in _COLUMNS[1:3] for label in results.performance[column].unique()]
    return list(filter(None, [*found, *results.performance["profile"].unique()]))


def renamed(focus: Sequence[Focus], names: Labels) -> list[Focus]:
    """A focus on the profiles under their new names."""
    return [
        replace(x, profile=names.get(x.profile, x.profile), versus=names.get(x.versus, x.versus))
        for x in focus
    ]


@dataclass(frozen=True, eq=False)
class Labelled(Results):
    """`Results` whose tables and settings have the new ``names``, and are asked for by them."""

    stored: Results = field(kw_only=True)
    names: Labels = field(kw_only=True)

    @classmethod
    def of(cls, results: Results, names: Labels) -> Results | Self:
        """The results themselves, if there are no names."""
        if not names:
            return results

        def keyed(parts: Mapping[str, Any], each: Callable[[Any], Any] = lambda x: x) -> Any:
            return {names.get(label, label): each(part) for label, part in parts.items()}

        def focused(owner: Mapping[str, Any]) -> dict[str, Any]:
            return {**owner, "focus": renamed(Focus.listed(owner.get("focus")), names)}

        old = results.config
        config = focused(old) | {part: keyed(old[part]) for part in _PARTS}
        config["target"] = keyed(old["target"], lambda t: t | {"profiles": keyed(t["profiles"])})
        config["benchmark"] = keyed(old["benchmark"], lambda b: {k: keyed(b[k]) for k in b})
        config["baseline"] = names.get(old.get("baseline", ""), old.get("baseline"))
        if "cases" in old:
            config["cases"] = keyed(old["cases"], focused)
        return cls(results.folder, config, stored=results, names=names)

    def estimates(self, **cells: Any) -> pd.DataFrame:
        return self._shown(self.stored.estimates(**self._asked(cells)))

    def paired(self, first: Any, second: Any, reference: str = "exact", **cells: Any) -> Any:
        first, second = self._old(first), self._old(second)
        return self._shown(self.stored.paired(first, second, reference, **self._asked(cells)))

    def _by_pair(self, name: str, average: Any) -> pd.DataFrame:
        return self._shown(self.stored._by_pair(name, average))

    def _read(self, name: str, *columns: str) -> pd.DataFrame:
        return self._shown(getattr(self.stored, name))

    def _shown(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(**{x: frame[x].replace(self.names) for x in _COLUMNS if x in frame})

    def _old(self, given: Any) -> list[Any]:
        labels = {name: label for label, name in self.names.items()}
        return [labels.get(name, name) for name in options(given)]

    def _asked(self, cells: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self._old(x) if name in _COLUMNS else x for name, x in cells.items()}
