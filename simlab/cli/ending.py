"""How a command that runs studies ends badly: with no fit, or by Ctrl-C."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from simlab.errors import FitError
from simlab.shell import setting

if TYPE_CHECKING:
    from simlab.study import Results


def require_a_success(results: "Results", title: str = "This study") -> None:
    """It is an error if every fit failed, other than a benchmark's that was not asked for."""
    config, failures = results.config, results.failures
    if failures.empty:
        return
    own = {group: list(config[group]) for group in ("design", "estimator")}
    scores = results.performance
    asked = scores[list(own)].isin(own).all(axis="columns")
    if not scores["n_used"][asked & (scores["measure"] == "convergence")].any():
        failures = failures[failures[list(own)].isin(own).all(axis="columns")]
        raise FitError(
            f"{title} has no fit that succeeded. The most common reason, of those in "
            f"{results.folder / 'failures.csv'}: {failures['status'][failures['count'].idxmax()]}"
        )


@contextmanager
def resumable(out: Path, named: Path | None) -> Iterator[Path]:
    """Say how to go on after Ctrl-C, and leave behind no empty folder that we named ourselves."""
    try:
        yield out
    except KeyboardInterrupt as stop:
        raise KeyboardInterrupt(
            f"{stop}To go on, run the same command with {setting('out', out)}"
        ) from None
    finally:
        if named is None:
            with suppress(OSError):
                out.rmdir()
