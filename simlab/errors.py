"""Every error that simlab raises on purpose. A message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class SimlabError(Exception):
    """The base class. The command line prints these without a traceback."""


class SettingsError(SimlabError):
    """A setting is unknown or impossible."""


class DataError(SimlabError):
    """Data are malformed, contradictory or ambiguous."""


class FitError(SimlabError):
    """A fit failed on this sample. A study stores the message as the fit's status."""


class UnsuitableError(SimlabError):
    """Two parts cannot work together on any sample. A study skips the pair and says why."""


class MachineError(SimlabError):
    """This machine cannot do the work. That stops a study, and is never stored as a result."""


class DataWarning(UserWarning):
    """Something in the data may make the estimates wrong."""


def suggest(name: object, valid: Iterable[object]) -> str:
    """A sentence that offers the valid names nearest to a mistyped one."""
    options = [str(option) for option in valid]
    lowered = {option.lower(): option for option in options}
    nearest = get_close_matches(str(name).lower(), lowered, n=3)
    if nearest:
        return f"Did you mean {' or '.join(lowered[option] for option in nearest)}?"
    return f"Choose from: {', '.join(options)}." if options else "There are none to choose from."


def require(condition: object, message: str) -> None:
    """Refuse an impossible setting."""
    if not condition:
        raise SettingsError(message)


def require_choice(setting: str, value: object, valid: Iterable[object]) -> None:
    """Refuse a value that is not among the valid ones, and offer the nearest."""
    options = list(valid)
    if value not in options:
        raise SettingsError(f"{setting} cannot be {value!r}. {suggest(value, options)}")
