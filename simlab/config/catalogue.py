"""Every part and experiment that has a name: simlab's own, then those of plugins.

An installed plugin names a package in the entry-point group ``simlab.plugins``, and keeps its YAML
in that package's ``conf/<group>/``. A local plugin is a YAML file whose ``_target_`` is a class in
a ``.py`` file beside it, or is another program, in the working folder or one listed in
``SIMLAB_PLUGINS``.
"""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from simlab.errors import SettingsError, suggest
from simlab.text import decoded

PARTS = ("scenario", "design", "estimator")
GROUPS = ("experiment", *PARTS)

_PACKAGE = Path(__file__).resolve().parents[1]
#: A wheel holds conf/ inside the package, and a checkout beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
#: The method that marks each kind of part.
METHODS = {"simulate": "scenario", "observe": "design", "fit": "estimator"}


@dataclass(frozen=True)
class Entry:
    """A YAML file, and the plugin that offers it; ``plugin`` is empty for simlab's own."""

    group: str
    path: Path
    plugin: str = ""

    @property
    def description(self) -> str:
        """The file's opening comment."""
        comment = re.match(r"(?:# *@package.*\n)?# *([^@ ].*)", decoded(self.path.read_bytes()))
        return comment[1].strip() if comment else ""


@dataclass
class Catalogue:
    """The entries of each group by name, and what went wrong with plugins."""

    entries: dict[str, dict[str, Entry]] = field(default_factory=lambda: {g: {} for g in GROUPS})
    problems: list[str] = field(default_factory=list)

    def add(self, entry: Entry) -> None:
        """Keep the first entry of each name, and note a clash."""
        first = self.entries[entry.group].setdefault(entry.path.stem, entry)
        if first.path != entry.path:
            self.problems.append(
                f"The {entry.group} {entry.path.stem!r} of {entry.plugin} is left out, because "
                f"{first.plugin or 'simlab'} has one of that name. Rename {entry.path}."
            )

    def find(self, group: str, name: str, also: Iterable[str] = ()) -> Entry:
        """The entry of this name, or an error that offers the nearest, those in ``also`` too."""
        if name in self.entries[group]:
            return self.entries[group][name]
        others = [other for other in GROUPS if name in self.entries[other]]
        names = dict.fromkeys([*self.entries[group], *also])
        remedy = f"Try {others[0]}={name}." if others else suggest(name, names)
        raise SettingsError(f"There is no {group} {name!r}. {remedy}")


def catalogue() -> Catalogue:
    """What can be chosen by name from the working folder."""
    installed, problems = _installed()
    found = Catalogue(problems=list(problems))
    for entry in (*_entries(CONF, ""), *installed):
        found.add(entry)
    named = [Path(name) for name in os.environ.get("SIMLAB_PLUGINS", "").split(os.pathsep) if name]
    for folder in (Path.cwd(), *named):
        if not folder.is_dir():
            found.problems.append(f"SIMLAB_PLUGINS names {folder}, which is not a folder.")
        for path in sorted(folder.resolve().glob("[!.]*.yaml")):
            try:
                if local := _local(path):
                    found.add(local)
            except (OSError, SyntaxError, ValueError) as error:
                found.problems.append(f"The plugin {path.name} is left out: {error}.")
    return found


def _entries(conf: Path, plugin: str) -> Iterator[Entry]:
    for group in GROUPS:
        for path in sorted((conf / group).glob("[!.]*.yaml")):
            yield Entry(group, path, plugin)


@cache
def _installed() -> tuple[list[Entry], list[str]]:
    entries: list[Entry] = []
    problems = []
    for point in sorted(entry_points(group="simlab.plugins"), key=lambda point: point.name):
        plugin = f"the plugin {point.name}"
        try:
            conf = Path(point.load().__file__).parent / "conf"
        except (Exception, SystemExit) as error:
            problems.append(
                f"The plugin {point.name} is left out, because importing {point.value} failed "
                f"({type(error).__name__}: {error}). Repair or uninstall it."
            )
            continue
        offered = list(_entries(conf, plugin))
        if not offered:
            problems.append(f"The plugin {point.name} has no YAML in {conf}/<group>/. Add some.")
        entries += offered
    return entries, problems


def _local(path: Path) -> Entry | None:
    """The entry of a local plugin. Its code is read but not run until the part is chosen."""
    text = decoded(path.read_bytes()) if os.access(path, os.R_OK) else ""
    modules = re.findall(r"^[^#\n]*_target_:\s*['\"]?(\w+)\.\w+", text, re.MULTILINE)
    scripts = [script for name in modules if (script := path.with_name(f"{name}.py")).is_file()]
    is_program = re.search(r"^[^#\n]*simlab\.estimators\.(RScript|Command)\b", text, re.MULTILINE)
    if not (scripts or is_program) or re.search(r"^format_version:", text, re.MULTILINE):
        return None
    source, plugin = "simlab.estimators", f"the local file {[*scripts, path][0].name}"
    if scripts:
        source = decoded(scripts[0].read_bytes())
        compile(source, scripts[0].name, "exec")
    if re.search(rf"^(defaults|{'|'.join(PARTS)}):", text, re.MULTILINE):
        return Entry("experiment", path, plugin)
    if header := re.search(rf"^# @package ({'|'.join(PARTS)})\b", text, re.MULTILINE):
        return Entry(header[1], path, plugin)
    groups = {group for method, group in METHODS.items() if f"def {method}(" in source}
    groups = groups or {group for group in PARTS if f"simlab.{group}s" in source}
    targets = re.findall(r"_target_:\s*['\"]?\w+\.(\w+)", text)
    if any(f"\ndef {name}(" in f"\n{source}" for name in targets):
        groups = {"estimator"}  # only an estimator can be a plain function
    if len(groups) != 1:
        raise ValueError(
            "it is unclear which kind of part it is. Add a line such as '# @package estimator'"
        )
    return Entry(groups.pop(), path, plugin)
