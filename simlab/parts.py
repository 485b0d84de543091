"""What scenarios, designs and estimators share: they take plain values, and say where they fail.

A field that is a dataclass may be given as a dict, as in YAML. So may a method's ``target``, and
its ``rng`` may be a seed. That holds for a plugin's classes too, with no code of their own.
"""

import inspect
import sys
import traceback
from abc import ABCMeta
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from functools import lru_cache, wraps
from numbers import Integral
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from simlab.data import Target
from simlab.errors import FitError, SettingsError, SimlabError, UnsuitableError, require, suggest

T = TypeVar("T")
Method = TypeVar("Method", bound=Callable[..., Any])


class _PartType(ABCMeta):
    def __call__(cls: type[T], *arguments: Any, **settings: Any) -> T:
        for name, value in settings.items():
            if _holds_a_dict(value):
                settings[name] = from_plain(_types(cls).get(name), value, name)  # type: ignore[arg-type]
        return super().__call__(*arguments, **settings)  # type: ignore[misc,no-any-return]

    @property
    def __signature__(cls) -> inspect.Signature:
        """That of the fields, for ``help`` and for editors."""
        signature = inspect.signature(cls.__init__)  # type: ignore[misc]
        return signature.replace(parameters=list(signature.parameters.values())[1:])


class Part(metaclass=_PartType):
    """The base of the three kinds of part."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name, method in list(vars(cls).items()):
            if inspect.isfunction(method) and not name.startswith("_"):
                setattr(cls, name, takes_plain_values(method))


def takes_plain_values(method: Method) -> Method:
    """Let a function's ``rng`` be a seed, and its ``target`` a dict."""
    # From Python 3.14, a signature would evaluate annotations that may name a class not yet made.
    code = getattr(inspect.unwrap(method), "__code__", method.__code__)
    names = code.co_varnames[: code.co_argcount]
    if not {"rng", "target"} & set(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]):
        return method

    @wraps(method)
    def call(*arguments: Any, **named: Any) -> Any:
        given = map(_argument, [*names, *[""] * len(arguments)], arguments)
        return method(*given, **{name: _argument(name, value) for name, value in named.items()})

    return call  # type: ignore[return-value]


def _argument(name: str, value: Any) -> Any:
    if name == "rng" and isinstance(value, Integral | np.random.SeedSequence):
        require(not isinstance(value, Integral) or int(value) >= 0, "A seed cannot be negative.")
        return np.random.default_rng(value)  # type: ignore[arg-type]
    if name == "target" and isinstance(value, Mapping):
        return from_plain(Target, value, name)
    return value


def from_plain(annotation: Any, value: Any, key: str) -> Any:
    """A value in which each dict that stands for a dataclass has become one."""
    is_union = get_origin(annotation) in (Union, UnionType)
    kinds = [k for k in (get_args(annotation) if is_union else [annotation]) if k is not type(None)]
    mappings = [get_args(k)[1] for k in kinds if get_origin(k) in (Mapping, dict) and get_args(k)]
    lists = [get_args(k)[0] for k in kinds if get_args(k)[1:] == (...,) or get_origin(k) is list]
    classes = [kind for kind in kinds if isinstance(kind, type) and is_dataclass(kind)]
    if isinstance(value, Mapping) and mappings:
        items = {name: from_plain(mappings[0], x, f"{key}.{name}") for name, x in value.items()}
        return value if all(items[name] is value[name] for name in items) else items
    if isinstance(value, Mapping) and classes:
        return _instance(max(classes, key=lambda k: len(value.keys() & _types(k))), value, key)
    if isinstance(value, list | tuple) and lists:
        return tuple(from_plain(lists[0], item, f"{key}.{i}") for i, item in enumerate(value))
    is_single = isinstance(value, str | int | float) and len(lists) == len(kinds) == 1
    return (value,) if is_single else value


def _instance(kind: Any, settings: Mapping[str, Any], key: str) -> Any:
    known = {field.name: field for field in fields(kind) if field.init}
    for name in settings:
        if name not in known:
            raise SettingsError(f"There is no setting '{key}.{name}'. {suggest(name, known)}")
    for name, field in known.items():
        if name not in settings and field.default is field.default_factory is MISSING:
            raise SettingsError(f"{key} is incomplete: {name} has no default. Give it a value.")
    types = _types(kind)
    return kind(**{n: from_plain(types.get(n), x, f"{key}.{n}") for n, x in settings.items()})


def _holds_a_dict(value: Any) -> bool:
    items = value if isinstance(value, list | tuple) else [value]
    return any(isinstance(item, Mapping) for item in items)


@lru_cache(maxsize=256)
def _types(kind: type) -> dict[str, Any]:
    with suppress(NameError):  # a plugin's annotation may name what it never imports
        return get_type_hints(kind)
    return {}


def own_modules(part: Any) -> set[str]:
    """The modules that define a part, or the function that it calls."""
    function = getattr(part, "function", None)
    owners = [*type(part).__mro__, *[function] * callable(function)]
    return {getattr(owner, "__module__", None) or "builtins" for owner in owners}


def reason(error: BaseException) -> str:
    """Why a part failed. An error that it did not mean gets the plugin's own file and line."""
    packages, place = set(), ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if isinstance(part := frame.f_locals.get("self"), Part):
            packages |= {module.partition(".")[0] for module in own_modules(part)}
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in packages - {"simlab", *sys.stdlib_module_names}:
            place = f" at {Path(frame.f_code.co_filename).name}:{line}"
    is_meant = isinstance(error, FitError | UnsuitableError | SettingsError)
    if str(error) and isinstance(error, SimlabError) and (is_meant or not place):
        return str(error)
    return f"{type(error).__name__}{place}: {error}".removesuffix(": ")
