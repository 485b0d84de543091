"""The prevalence seen in the data, to set beside the prevalence that a model implies."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from simlab.data import Covariates, CrossSection, Panel, Target
from simlab.data.arrays import Floats, Ints
from simlab.data.covariates import Value

COLUMNS = ["profile", "state", "age", "prevalence", "sample_size"]
#: Persons are pooled in at most this many age groups.
_GROUPS = 16


def observed_prevalence(data: Panel | CrossSection, target: Target) -> pd.DataFrame:
    """The weighted share in each living state, by profile and age group.

    ``age`` is the group's mean age, and ``sample_size`` Kish's effective number of interviews.
    """
    living = data.states[:-1]
    if isinstance(data, Panel):
        rows = (data.state >= 0) & (data.state < len(living))
        seen = data.age[rows], data.state[rows], data.weight[rows], data.covariates.take(rows)
        parts = list(_of_persons(*seen, len(living), target))
    elif (persons := data.respondents) is not None:
        seen = persons.age, persons.state, persons.weight, persons.covariates
        parts = list(_of_persons(*seen, len(living), target))
    else:
        parts = [
            (name, t.age + np.nan_to_num(t.width, posinf=0) / 2, t.prevalence, t.sample_size)
            for name, t in data.select(target)
        ]
    frames = [
        pd.DataFrame(dict(zip(COLUMNS, (profile, state, age, share, size), strict=True)))
        for profile, age, shares, size in parts
        for state, share in zip(living, shares.T, strict=True)
    ]
    return pd.concat(frames, ignore_index=True).astype({"sample_size": float})


def _of_persons(
    age: Floats, state: Ints, weight: Floats, covariates: Covariates, living: int, target: Target
) -> Iterator[tuple[str, Floats, Floats, Floats | None]]:
    width = next((w for w in (1, 2, 5) if np.ptp(age) <= w * _GROUPS), 10)
    group = (age // width - age.min() // width).astype(np.int64)
    split = covariates.keep(target.by)
    wanted: dict[str, Mapping[str, Value]] = {"": {}}
    wanted |= {target.label(split.values(i)): split.values(i) for i in range(split.n_patterns)}
    for profile, values in (wanted | dict(target.profiles)).items():
        own = np.where(covariates.matches(values), weight / weight.max(), 0.0)
        total = np.bincount(group, own)
        sums = np.bincount(group * living + state, own, len(total) * living).reshape(-1, living)
        used = total > 0
        yield (
            profile,
            np.bincount(group, own * age)[used] / total[used],
            sums[used] / total[used, None],
            total[used] ** 2 / np.bincount(group, own**2)[used],
        )
