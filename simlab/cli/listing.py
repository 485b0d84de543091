"""``simlab list``: what can be chosen by name."""

import shutil
import textwrap

from simlab.config.catalogue import GROUPS, Entry, catalogue
from simlab.errors import SettingsError, require, suggest
from simlab.text import decoded

from . import warn_of_plugins


def main(arguments: list[str]) -> None:
    """List every group, one group, or the settings behind one name."""
    require(len(arguments) <= 1, "simlab list takes one group or name at most.")
    entries = catalogue().entries
    wanted = arguments[0] if arguments else ""
    groups = [group for group in GROUPS if wanted in ("", group, f"{group}s")]
    named = [entries[group][wanted] for group in GROUPS if wanted in entries[group]]
    if groups:
        print("\n\n".join(_group(group, entries[group]) for group in groups))
    elif named:
        print("\n\n".join(map(_settings, named)))
    warn_of_plugins()
    if not groups and not named:
        names = [name for group in GROUPS for name in (f"{group}s", *entries[group])]
        raise SettingsError(f"Nothing is named {wanted!r}. {suggest(wanted, names)}")


def _group(group: str, entries: dict[str, Entry]) -> str:
    width = max(map(len, entries), default=0)
    lines = [f"{group}s"]
    for name, entry in entries.items():
        source = f" (from {entry.plugin})" if entry.plugin else ""
        lines += textwrap.wrap(
            f"  {name:{width}}  {entry.description}{source}",
            max(shutil.get_terminal_size((140, 24)).columns, width + 30),
            subsequent_indent=" " * (width + 4),
        )
    return "\n".join(lines)


def _settings(entry: Entry) -> str:
    """An experiment's file, or every field of a part as the command line would set it."""
    if entry.group == "experiment":
        return decoded(entry.path.read_bytes()).strip()
    import inspect

    from simlab.config.parts import build_part, choose, resolve, show_fields

    lines = [f"# {entry.description}"]
    nodes = resolve({entry.group: choose(entry.group, [entry.path.stem])})[entry.group]
    for label, node in nodes.items():
        part = build_part(entry.group, label, node)
        lines += show_fields(f"{entry.group}.{label}", part)
        lines += ["", inspect.getdoc(part) or ""]
    return "\n".join(lines)
