"""What a study needs of an estimator."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import wraps
from inspect import isfunction
from typing import Any, ClassVar

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.stacks import Outcome
from simlab.errors import FitError, warn_of_data
from simlab.parts import Part


def _over_imputations(fit: Callable[..., Estimates]) -> Any:
    @wraps(fit)
    def each(self: Any, *arguments: Any, **named: Any) -> Estimates:
        data = arguments[0] if arguments else named.get("data")
        if not getattr(data, "imputations", None):
            return fit(self, *arguments, **named)
        from .imputed import pool_each

        named.pop("data", None)
        copies = replace(data, imputations=()), *data.imputations  # type: ignore[type-var,union-attr]
        return pool_each(copies, lambda copy: fit(self, copy, *arguments[1:], **named))

    return each


class Estimator(Part):
    """A method. Subclasses are frozen dataclasses whose fields are their settings.

    Attributes
    ----------
    needs : type
        The container that `fit` takes: ``Panel``, ``CrossSection`` or ``Histories``.
    """

    needs: ClassVar[type]

    def __init_subclass__(cls, **settings: Any) -> None:
        """Let every method's `fit`, a plugin's too, take data with several imputations."""
        super().__init_subclass__(**settings)
        if isfunction(fit := vars(cls).get("fit")):
            cls.fit = _over_imputations(fit)  # type: ignore[method-assign]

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

    def close(self) -> None:
        """Free what `fit` keeps in this process between fits. A study calls it on each worker."""


class BatchEstimator(Estimator):
    """A method that fits many samples at once, and one sample as a batch of one."""

    @abstractmethod
    def fit_many(
        self, samples: Sequence[Any], target: Target, rngs: Sequence[np.random.Generator]
    ) -> Sequence[Outcome]:
        """For each sample and its generator, the estimates or the `FitError`.

        No sample's result may depend on the others. If this raises, a study fits each alone.
        """

    def fit(
        self, data: Any, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        """Estimate what ``target`` asks for from one sample."""
        (outcome,) = self.fit_many([data], target or Target(), [rng or np.random.default_rng()])
        if isinstance(outcome, FitError):
            raise outcome
        return outcome


def fits_many(estimator: Estimator) -> bool:
    """Whether it offers `fit_many`, and no subclass has since given it another `fit`."""
    for kind in type(estimator).__mro__:
        if "fit_many" in vars(kind) or "fit" in vars(kind):
            return "fit_many" in vars(kind)
    return False


def with_cautions(rows: Estimates, source: str | None, cautions: Iterable[str] = ()) -> Estimates:
    """If the data are a user's, add the cautions to the rows' notes, and warn of every note."""
    if source is None:
        return rows
    rows = replace(rows, notes=(*_too_long(rows), *cautions, *rows.notes))
    warn_of_data(rows.notes)
    return rows


def unanswered(target: Target, rows: Estimates) -> Iterator[str]:
    """A caution for the rewards, and for the what-ifs, that were asked for and are not given."""
    given = {key.estimand for key in rows.keys}
    for setting, estimand in (("rewards", "reward"), ("what_if", "le_gain")):
        if getattr(target, setting) and estimand not in given:
            yield (
                f"{setting} is left out. It needs a Markov model of a panel with a rate for each "
                "move, such as estimator=emc or continuous_markov."
                if target.wants(estimand)
                else f"{setting} is left out, since estimands does not list {estimand}. Add it."
            )


def _too_long(rows: Estimates) -> Iterator[str]:
    """No population's mean age at death is 100, among those who are alive at 85 or before."""
    totals = rows.select(estimand="le", origin="", state="", versus="")
    least = totals.estimate - 2 * np.nan_to_num(totals.se, posinf=np.inf)
    for key, estimate, years in zip(totals.keys, totals.estimate, least, strict=True):
        if key.age is not None and key.age <= 85 and key.age + years > 100:
            yield (
                f"Life expectancy at {key.age:g} comes out at {estimate:.3g} years, more than any "
                "population's. Check that no deaths are missing, that time is in years, and that "
                "a probability of dying is for its whole age group."
            )
            return
