"""What a study needs of an estimator."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from simlab.data import Estimates, Target
from simlab.errors import DataWarning


class Estimator(ABC):
    """A method. Subclasses are frozen dataclasses whose fields are their settings.

    Attributes
    ----------
    needs : type
        The container that `fit` takes: ``Panel``, ``CrossSection`` or ``Histories``.
    """

    needs: ClassVar[type]

    @abstractmethod
    def fit(
        self, data: Any, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        """Estimate what ``target`` asks for, drawing any random numbers from ``rng``.

        Raises
        ------
        FitError
            If the fit fails on this sample.
        UnsuitableError
            If the method cannot work on data of this kind.
        """

    def close(self) -> None:  # noqa: B027
        """Free what `fit` keeps in this process between fits. A study calls it on each worker."""


def with_cautions(rows: Estimates, source: str | None, cautions: Iterable[str] = ()) -> Estimates:
    """If the data are a user's, add the cautions to the rows' notes, and warn of every note."""
    if source is None:
        return rows
    rows = replace(rows, notes=(*cautions, *rows.notes))
    for note in rows.notes:
        warnings.warn(note, DataWarning, stacklevel=3)
    return rows
