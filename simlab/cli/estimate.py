"""``simlab estimate``: read a user's file, fit the methods, store the results and report."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Literal

from simlab.config.arguments import Typed
from simlab.config.command import output_folder, read_settings
from simlab.data import Focus, Panel, Target
from simlab.data.covariates import Value
from simlab.data.rewards import ByMove, Reward
from simlab.errors import SimlabError, require
from simlab.estimators.base import Estimator
from simlab.readers.layout import Layout
from simlab.readers.request import Request, read_request
from simlab.report.fit import fit_page, rewards
from simlab.report.fit.files import Fit, write_fit
from simlab.report.output.write import show, write_page
from simlab.shell import command
from simlab.study.storing.folder import claim
from simlab.study.storing.record import describe, plain

from .fitting import choose_estimators, fit_all, notes_of, refuse_unknown
from .saving import save_study
from .stored import end_with_warnings, refuse_cut_tables, write_warnings


@dataclass(frozen=True, kw_only=True)
class Settings(Layout):
    """The file, how to read it (see `Layout`), what to ask of it (see `Target`), and the methods.

    Attributes
    ----------
    mortality : Path, optional
        A table of mortality, which makes ``file`` a survey or a table of prevalence.
    life_table : Path, optional
        The population's mortality, to which a panel's fit is calibrated.
    others : mapping
        Any other setting, such as ``bootstrap`` or ``prevalence``, sets the field of that name in
        every estimator that has it.
    """

    file: Path
    mortality: Path | None = None
    life_table: Path | None = None
    estimator: Mapping[str, Estimator] = field(default_factory=dict)
    ages: tuple[float, ...] = ()
    last_age: float | None = None
    profiles: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    contrasts: tuple[tuple[str, str], ...] = ()
    formula: str = "age"
    by: tuple[str, ...] = ()
    age_origin: float = 0.0
    transitions: tuple[tuple[str, ...], ...] | None = None
    shared: Mapping[str, tuple[tuple[str, str], ...]] = field(default_factory=dict)
    estimands: tuple[str, ...] = ("all",)
    mix: Literal["survivors", "entry"] = "survivors"
    rewards: Mapping[str, Reward] = field(default_factory=dict)
    what_if: Mapping[str, ByMove] = field(default_factory=dict)
    seed: int = 0
    jobs: int | None = None
    out: Path | None = None
    others: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.seed >= 0, f"seed cannot be {self.seed}. Use 0 or more.")
        require(self.jobs is None or self.jobs >= 1, f"jobs cannot be {self.jobs}. Use 1 or more.")

    @property
    def target(self) -> Target:
        """The settings that say what to estimate."""
        names = {known.name for known in fields(Target)} & vars(self).keys()
        return Target(**{name: getattr(self, name) for name in names})

    @property
    def for_estimators(self) -> dict[str, object]:
        """The settings that were given for all estimators at once."""
        own = [known.name for known in fields(self) if known.name != "others"]
        refuse_unknown(self.others, own, self.estimator)
        given = {name: value for name, value in self.others.items() if value != Typed("null")}
        return ({} if self.life_table is None else {"calibrate": True}) | given


def main(arguments: list[str]) -> None:
    """Fit one or more estimators to a file. It is an error if none of them succeeds."""
    settings = read_settings(Settings, arguments)
    common = settings.for_estimators
    request = read_request(
        settings.file,
        settings,
        settings.target,
        settings.estimator,
        settings.mortality,
        settings.life_table,
    )
    request = choose_estimators(request, common)
    check = request.check
    print(check)
    with claim(output_folder(settings.out, "estimate"), command=arguments) as folder:
        estimates = fit_all(request, settings.seed, settings.jobs)
        check.warn(notes_of(estimates))
        write_warnings(folder, check.warnings)
        length = {"rows": {"estimates.csv": sum(map(len, estimates.values()))}}
        write_fit(folder, _resolved(settings, request) | length, request, estimates)
        _page(folder)
        _point_to_audit(arguments, request)
        save_study(folder, request, estimates)
    end_with_warnings(folder)
    if not any("ok" in rows.status for rows in estimates.values()):
        reasons = " ".join(f"{label}: {rows.status[0]}" for label, rows in estimates.items())
        raise SimlabError(f"No estimator succeeded. {reasons}")


def _point_to_audit(arguments: Sequence[str], request: Request) -> None:
    if isinstance(request.data, Panel) and not request.data.exact_moves:
        dropped = ("out", *["estimator"] * (len(request.estimators) > 1))
        words = (word for word in arguments if re.split(r"[=.]", word)[0] not in dropped)
        print(f"\nHow wrong may these estimates be?\n  {command('audit', *words)}")


def report(folder: Path, focus: Sequence[Focus] = ()) -> None:
    """Write and show the page, from the files in the folder alone."""
    refuse_cut_tables(folder)
    _page(folder, focus)
    end_with_warnings(folder)


def _page(folder: Path, focus: Sequence[Focus] = ()) -> None:
    page = fit_page(fit := Fit.open(folder), focus)
    write_page(page, folder)
    show(page, folder, rewards.headlines(fit))


def _resolved(settings: Settings, request: Request) -> dict[str, object]:
    """What config.yaml records."""
    return {
        "file": str(settings.file),
        "mortality": None if settings.mortality is None else str(settings.mortality),
        "life_table": None if settings.life_table is None else str(settings.life_table),
        "reading": {known.name: plain(getattr(settings, known.name)) for known in fields(Layout)},
        "seed": settings.seed,
        "target": plain(vars(request.target)),
        "estimator": {label: describe(part) for label, part in request.estimators.items()},
    }
