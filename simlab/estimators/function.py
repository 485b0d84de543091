"""A plain function as an estimator."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, get_type_hints

import numpy as np

from simlab.data import CrossSection, Estimates, Histories, Panel, Target
from simlab.errors import require, require_choice

from .base import Estimator

_CONTAINERS = {"panel": Panel, "cross_section": CrossSection, "histories": Histories}


@dataclass(frozen=True, kw_only=True)
class Function(Estimator):
    """A function of the data that returns `Estimates`. A study wraps a bare function in this.

    Attributes
    ----------
    function : callable
        Its first argument is the data. It also gets ``target`` and ``rng``, if it names them.
    needs : {"panel", "cross_section", "histories"}, optional
        By default, the annotation of its first argument, or else a panel.
    settings : mapping
        Values for its other arguments.
    """

    function: Callable[..., Estimates]
    needs: Any = None  # type: ignore[misc]
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        function: Any = self.function
        settings = dict(self.settings)
        require(callable(function), f"function must be a Python function, not {function!r}.")
        if isinstance(function, partial) and not function.args:
            settings, function = function.keywords | settings, function.func
        name = getattr(function, "__name__", "The function")
        arguments = list(inspect.signature(function).parameters.values())
        require(arguments, f"{name} must take the data, as in def {name}(data, target).")
        others = [own for own in arguments[1:] if own.name not in ("target", "rng")]
        for own in others:
            if own.default is not own.empty:  # recorded, so that a study sees it change
                settings.setdefault(own.name, own.default)
            require(
                own.name in settings or own.kind in (own.VAR_POSITIONAL, own.VAR_KEYWORD),
                f"{name} has no value for {own.name}. Give it a default, or name it target or rng.",
            )
        if not any(own.kind is own.VAR_KEYWORD for own in others):
            for setting in settings:
                require_choice(f"A setting of {name}", setting, [own.name for own in others])
        needs = self.needs or annotated(function) or Panel
        if not isinstance(needs, type):
            require_choice("needs", needs, _CONTAINERS)
            needs = _CONTAINERS[needs]
        tidy = {"function": function, "settings": settings, "needs": needs}
        for setting, value in tidy.items():
            object.__setattr__(self, setting, value)

    def fit(
        self, data: Any, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        """Call the function."""
        offered = {"target": target or Target(), "rng": rng or np.random.default_rng()}
        named = offered.keys() & inspect.signature(self.function).parameters
        return self.function(data, **{name: offered[name] for name in named}, **self.settings)


def annotated(function: Callable[..., Any]) -> type | None:
    """The container that a function's first argument is annotated with, if any."""
    with suppress(NameError, TypeError, StopIteration):
        first = next(iter(inspect.signature(function).parameters))
        kind = get_type_hints(getattr(function, "func", function)).get(first)
        return kind if kind in _CONTAINERS.values() else None
    return None


def as_estimator(given: Any, needs: type | None = None) -> Any:
    """Wrap a function, which ``needs`` this container unless it says otherwise."""
    if not callable(given) or isinstance(given, type) or hasattr(given, "fit"):
        return given
    return Function(function=given, needs=annotated(given) or needs)
