"""What a study needs of an estimator."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from simlab.data import Estimates, Target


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
