"""Parts as YAML files that read back as they were written, whatever text users' labels hold."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from simlab.errors import require
from simlab.study.storing.folder import atomic

#: Significant digits of a number. Covariates keep all of theirs, by which profiles find them.
DIGITS = 10


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    # OmegaConf reads more as numbers than PyYAML does, such as 1e3.
    style = None if re.fullmatch(r"[^\W\d][\w.]*", text) else '"'
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _text)


def write_parts(path: Path, parts: Mapping[str, Mapping[str, Any]], about: Sequence[str]) -> None:
    """Write parts by label, under a comment with a paragraph for each of ``about``."""
    tree = {label: _literal(dict(node), True) for label, node in parts.items()}
    body = yaml.dump(
        tree, None, _Dumper, default_flow_style=None, sort_keys=False, allow_unicode=True, width=96
    )
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in about)
    comment = "".join(f"# {line}\n" for text in printable for line in textwrap.wrap(text, 98))
    with atomic(path) as partial:
        partial.write_text(comment + body, encoding="utf-8")


def _literal(value: Any, is_part: bool = False, rounded: bool = True) -> Any:
    """Escape what OmegaConf would interpolate, and drop digits that mean nothing."""
    if isinstance(value, dict):
        require(is_part or "_target_" not in value, "_target_ cannot be a label. Rename it.")
        exact = ("covariates", "profiles")
        return {
            key: _literal(item, rounded=rounded and key not in exact) for key, item in value.items()
        }
    if isinstance(value, list):
        return [_literal(item, rounded=rounded) for item in value]
    if isinstance(value, str):
        return re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    if isinstance(value, float):
        value = float(f"{value:.{DIGITS}g}") if rounded else value
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return value
