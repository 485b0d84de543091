"""A tree of settings to validated dataclasses.

`_prepare` walks the tree beside the fields' types, to read typed values, build nested ``_target_``
nodes and catch mistyped keys. pydantic then coerces and checks the values.
"""

import dataclasses
import inspect
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from simlab.errors import SettingsError, SimlabError, require, require_choice, suggest
from simlab.shell import setting

from .arguments import Typed, plain
from .targets import locate

T = TypeVar("T")
_RULES = ConfigDict(extra="forbid", coerce_numbers_to_str=True, arbitrary_types_allowed=True)


def build(kind: type[T], values: Mapping[str, Any], where: str = "") -> T:
    """An instance of a dataclass. ``where`` is its dotted key, for messages."""
    if not dataclasses.is_dataclass(kind):
        raise SettingsError(f"{where}: {kind!r} is not a dataclass. Add @dataclass(frozen=True).")
    fields = {field.name: field for field in dataclasses.fields(kind) if field.init}
    types = field_types(kind)
    prepared = {}
    for name, value in values.items():
        key = _join(where, name)
        if name not in fields:
            raise SettingsError(f"There is no setting {key!r}. {suggest(name, fields)}")
        prepared[name] = _prepare(types[name], _over_default(fields[name], value), key)
    return _validate(kind, prepared, where)  # type: ignore[no-any-return]


def coerce(annotation: Any, value: Any, key: str) -> Any:
    """One setting as a value of the given type."""
    return _validate(annotation, _prepare(annotation, value, key), key)


def _validate(annotation: Any, value: Any, where: str) -> Any:
    try:
        return _adapter(annotation).validate_python([value])[0]
    except ValidationError as error:
        raise SettingsError(_explain(error, value, where)) from None
    except SimlabError as error:
        is_named = str(error).startswith(where)
        raise SettingsError(str(error) if is_named else f"{where}: {error}") from None


def build_target(node: Mapping[str, Any], where: str) -> Any:
    """An instance of the class that a node names in ``_target_``. A function is an estimator."""
    fields = {name: value for name, value in node.items() if name != "_target_"}
    found = locate(str(plain(node["_target_"])), where)
    if not inspect.isfunction(found):
        return build(found, fields, where)
    from simlab.estimators.function import Function

    own = {"function": found, "needs": fields.pop("needs", None), "settings": fields}
    return build(Function, own, where)


@cache
def field_types(kind: type) -> dict[str, Any]:
    """The type of each field of a dataclass."""
    try:
        return get_type_hints(kind)
    except NameError as error:
        raise SettingsError(f"A field of {kind.__name__} has an unknown type: {error}.") from None


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    # pydantic takes rules for a plain dataclass only from a type around it.
    return TypeAdapter(list[kind], config=_RULES)


def _join(where: str, name: object) -> str:
    return f"{where}.{name}" if where else str(name)


def _over_default(field: dataclasses.Field[Any], value: Any) -> Any:
    """Setting one field of a nested dataclass keeps the others as its default has them."""
    if not isinstance(value, Mapping) or "_target_" in value:
        return value
    factory = field.default_factory
    default = field.default if factory is dataclasses.MISSING else factory()
    if not dataclasses.is_dataclass(default):
        return value
    kept = {f.name: getattr(default, f.name) for f in dataclasses.fields(default) if f.init}
    return kept | dict(value)


def _prepare(annotation: Any, value: Any, key: str) -> Any:
    options = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else [annotation]
    kinds = [option for option in options if option is not NoneType]
    if isinstance(value, Typed):
        is_text = all(kind in (str, Path) for kind in kinds)
        is_null = value.raw == "null" and NoneType in options
        require(value.raw or str in kinds, f"{key} needs a value after the = sign.")
        value = value.text if is_text and not is_null else value.value
    if isinstance(value, Mapping) and "_target_" in value:
        return build_target(value, key)
    if value is None:
        return None
    if isinstance(value, bool) and all(kind in (int, float) for kind in kinds):
        raise SettingsError(f"{key} cannot be {str(value).lower()}. It must be a number.")
    require(not (isinstance(value, float) and math.isnan(value)), f"{key} cannot be nan.")
    if isinstance(value, Mapping):
        kinds = [k for k in kinds if dataclasses.is_dataclass(k) or _is(k, Mapping)] or kinds
    if len(kinds) != 1:
        return plain(value)
    kind, arguments = kinds[0], get_args(kinds[0])
    if kind is Path and isinstance(value, str):
        return Path(value).expanduser()
    if get_origin(kind) is Literal:
        require_choice(key, value, arguments)
    elif isinstance(value, Mapping) and isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return build(kind, value, key)
    elif isinstance(value, Mapping) and _is(kind, Mapping) and arguments:
        return {
            name: _prepare(arguments[1], item, _join(key, name)) for name, item in value.items()
        }
    elif _is(kind, Sequence) and arguments and (len(arguments) == 1 or arguments[1] is Ellipsis):
        require(
            not (isinstance(value, str) and ("," in value or value.startswith("["))),
            f"{key} cannot be {value!r}. Write a list in brackets, as in "
            f"{setting(key, ['a', 'b'])}.",
        )
        items = [value] if isinstance(value, str | int | float) else value
        if isinstance(items, list | tuple):
            return [_prepare(arguments[0], item, _join(key, i)) for i, item in enumerate(items)]
    return plain(value)


def _is(annotation: Any, container: type) -> bool:
    origin = get_origin(annotation)
    return isinstance(origin, type) and issubclass(origin, container)


def _explain(error: ValidationError, values: Any, where: str) -> str:
    """pydantic's first complaint, about the key as the user would type it."""
    first = error.errors()[0]
    key = where
    for step in first["loc"][1:]:
        try:
            values, key = values[step], _join(key, step)
        except (LookupError, TypeError):  # a missing key, or the name of a union's member
            if first["type"] == "missing" and step == first["loc"][-1]:
                if isinstance(step, int):
                    return f"{key} cannot be {values!r}. It needs more items."
                return f"{_join(key, step)} has no default. Give it a value."
    if first["type"] == "unexpected_keyword_argument":
        return f"There is no setting {key!r}."
    if first["type"] in ("value_error", "assertion_error"):
        return f"{key}: {first['ctx']['error']}"
    if first["type"] in ("dataclass_type", "dict_type"):
        return f"{key} cannot be {first['input']!r}. Set its fields, as {key}.FIELD=..."
    reason = first["msg"].partition(", unable")[0].replace("Input should", "It must")
    reason = reason.replace("tuple", "list").replace("Tuple", "The list")
    shown = "null" if first["input"] is None else repr(first["input"])
    return f"{key} cannot be {shown}. {reason}."
