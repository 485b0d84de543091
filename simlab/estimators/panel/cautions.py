"""What a fit will answer although the data or the model cannot.

A study may ask such things on purpose, so they are sentences for the owner of a file, not errors.
"""

from collections.abc import Iterator, Mapping

from simlab.data import CrossSection, Panel, Target
from simlab.estimators.base import Estimator
from simlab.models.formula import covariates_of, uses_age
from simlab.models.joined import joined

from .base import PanelEstimator

#: Years beyond the interviews at which an age counts as extrapolated.
MARGIN = 1.0


def cautions(
    estimators: Mapping[str, Estimator], data: Panel | CrossSection, target: Target
) -> list[str]:
    """The cautions for the panel estimators among these, each said once."""
    found: dict[str, list[str]] = {}
    for label, method in estimators.items():
        if isinstance(method, PanelEstimator) and isinstance(data, Panel):
            own = method.resolved(target)
            for caution in (*_extrapolated(data, own), *_unmodelled(own)):
                found.setdefault(caution, []).append(label)
    return [f"For {', '.join(labels)}: {caution}" for caution, labels in found.items()]


def _extrapolated(panel: Panel, target: Target) -> Iterator[str]:
    seen = panel.age[panel.state != len(panel.states) - 1]
    youngest, oldest = seen.min(), seen.max()
    beyond = [f"{age:g}" for age in target.ages if not youngest - MARGIN <= age <= oldest + MARGIN]
    if beyond and uses_age(joined(target.formulas)):
        yield (
            f"the values at {', '.join(beyond)} are extrapolated, since the interviews are at ages "
            f"{youngest:.4g} to {oldest:.4g}. Their intervals take the formula to hold out there."
        )


def _unmodelled(target: Target) -> Iterator[str]:
    modelled = {*covariates_of(joined(target.formulas)), *target.by}
    for name in dict.fromkeys(name for values in target.profiles.values() for name in values):
        if name not in modelled:
            yield (
                f"{name} is in a profile but not in the model, so it has no effect on any move. "
                "Add it to formula or to by."
            )
