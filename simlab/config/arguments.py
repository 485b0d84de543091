"""``key=value`` arguments, in Hydra's grammar, laid over a tree of settings.

What a value means depends on the field that it is for: ``1`` is a number for ``n`` and text for
``formula``. So a value keeps the text that was typed until `simlab.config.build` knows its type.
"""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import yaml

from simlab.errors import SettingsError, require

Tree = dict[str, Any]
#: The most studies in one sweep. Each is planned before the first begins.
MOST_STUDIES = 1000
_NUMBER = r"(0|[1-9][0-9]*)(\.[0-9]+)?"
#: Quoted text, or else a colon that YAML would want a space after.
_COLON = re.compile(r"""((?<=[\[{,: ])(?:'[^']*'|"(?:\\.|[^"\\])*"))|:(?=\S)""")
#: What to use in place of Hydra's own options.
_HYDRA = {
    ("--config-dir", "-cd", "--config-path", "-cp", "--config-name", "-cn"): (
        "Name each YAML file by its path instead, as in experiment=conf/experiment/mine.yaml or "
        "estimator=conf/estimator/mine.yaml."
    ),
    ("--cfg", "-c", "--package", "-p", "--info", "-i", "--hydra-help", "--resolve"): (
        "`simlab run --cfg` prints a study's settings, and `simlab list NAME` a part's."
    ),
    ("--multirun", "-m"): "Only `simlab run` sweeps.",
    ("--run", "-r"): "Leave it out: without -m, `simlab run` runs one study.",
}


@dataclass(frozen=True)
class Typed:
    """A value as it was typed on the command line."""

    raw: str

    @property
    def text(self) -> str:
        """The characters themselves, less a pair of quotes around them all."""
        quoted = re.fullmatch(r"'([^']*)'|\"([^\"]*)\"", self.raw)
        return self.raw[1:-1] if quoted else self.raw

    @property
    def value(self) -> Any:
        """The number, list, mapping or text that it stands for."""
        if re.fullmatch(rf"{_NUMBER}|\[{_NUMBER}(,{_NUMBER})*\]", self.raw):
            return json.loads(self.raw)  # which spares most commands the import of Hydra
        with suppress(ValueError):
            override = _parse(self.raw)
            return self.raw if override.is_sweep_override() else override.value()
        if not self.raw.startswith(("[", "{")):
            return self.text
        try:  # Hydra's grammar has no letters outside ASCII, and no brackets in bare text.
            spaced = _COLON.sub(lambda found: found[1] or ": ", self.raw)
            return _scalars(yaml.compose(spaced if "{" in self.raw else self.raw, yaml.BaseLoader))
        except yaml.YAMLError:
            return self.raw


def _parse(text: str) -> Any:
    """Hydra's reading of a value, or a ValueError."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        return OverridesParser.create().parse_override(f"key={text}")
    except HydraException as error:
        raise ValueError(str(error)) from None


def _scalars(node: Any) -> Any:
    if isinstance(node, yaml.SequenceNode):
        return [_scalars(item) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        return {str(key.value): _scalars(item) for key, item in node.value}
    return node.value if node.style else Typed(node.value).value  # what is quoted stays text


def plain(value: Any) -> Any:
    """A tree with every typed value read as Hydra reads it."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    return value.value if isinstance(value, Typed) else value


def split(argument: str) -> tuple[str, Typed]:
    """The key and the value of an argument. Hydra's ``+`` is allowed, but never needed."""
    key, equals, text = argument.partition("=")
    key = key.lstrip("+")
    if key.startswith("~"):
        return key, Typed(text)
    if key.startswith("-"):
        usual = f"Settings are written as {key.lstrip('-')}={text or 'VALUE'}."
        remedy = next((advice for names, advice in _HYDRA.items() if key in names), usual)
        raise SettingsError(f"There is no option {key} here. {remedy}")
    require(
        equals and all(key.split(".")),
        f"{argument!r} is not of the form key=value. Quote a setting that has spaces or "
        'brackets, as in "formula=age + sex".',
    )
    return key, Typed(text)


def alternatives(typed: Typed) -> list[Typed]:
    """The values of a sweep: those between commas, or of Hydra's ``range`` or ``choice``.

    A range is cut off just past `MOST_STUDIES`.
    """
    if re.match(r"(range|choice|sort|int|float)\(", typed.raw):
        from hydra.errors import HydraException

        try:
            override = _parse(typed.raw)
            if override.is_discrete_sweep():
                texts = islice(override.sweep_string_iterator(), MOST_STUDIES + 1)
                return [Typed(text) for text in texts]
        except (HydraException, ValueError, ArithmeticError) as error:
            reason = str(error).partition("\n")[0]
            raise SettingsError(f"{typed.raw} is not a sweep that Hydra knows: {reason}") from None
    pieces, depth = [""], 0
    for token in re.findall(r"'[^']*'|\"[^\"]*\"|.", typed.raw, re.DOTALL):
        depth += (token in ("(", "[", "{")) - (token in (")", "]", "}"))
        if token == "," and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += token
    return [Typed(piece.strip()) for piece in pieces] if len(pieces) > 1 else [typed]


def merge(base: Any, over: Any) -> Any:
    """``over`` laid on ``base``: mappings are joined key by key, and all else is replaced."""
    if not (isinstance(base, Mapping) and isinstance(over, Mapping)):
        return over
    return {**base, **{key: merge(base.get(key), value) for key, value in over.items()}}


def override(tree: Tree, settings: Iterable[tuple[str, Any]]) -> None:
    """Set each dotted key in turn. A number indexes a list, and ``~key`` removes the key."""
    for key, value in settings:
        *parents, last = key.removeprefix("~").split(".")
        node: Any = tree
        for name in parents:
            place = _place(node, name, key)
            child = node[place] if isinstance(node, list) else node.get(place)
            child = child.value if isinstance(child, Typed) else child
            node[place] = {} if child is None else child
            node = node[place]
        place = _place(node, last, key)
        if key.startswith("~"):
            require(isinstance(node, list) or place in node, f"{key}: there is none to remove.")
            del node[place]
            continue
        if isinstance(value, Typed) and re.match(r"\{.*:", value.raw):
            value = value.value
        node[place] = merge(node[place] if isinstance(node, list) else node.get(place), value)


def _place(node: Any, name: str, key: str) -> Any:
    if isinstance(node, list):
        require(
            name.isdecimal() and int(name) < len(node),
            f"{key} cannot be set: in place of {name!r}, give a position below {len(node)}.",
        )
        return int(name)
    require(isinstance(node, dict), f"{key} cannot be set: what holds {name!r} has no fields.")
    return next((existing for existing in node if str(existing) == name), name)
