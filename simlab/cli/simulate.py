"""``simlab simulate``: a study's samples and their truth, for a program that runs elsewhere."""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import track

from simlab.config.arguments import split
from simlab.config.command import output_folder
from simlab.config.study import plan
from simlab.data import CrossSection, Panel, Target
from simlab.data.panel import ALIVE, ALIVE_LABEL
from simlab.errors import FitError, require, require_choice
from simlab.shell import assignment, command, setting
from simlab.study.plan import Plan
from simlab.study.running.replicate import Truth
from simlab.study.seeds import digest, stream
from simlab.study.storing.folder import atomic, claim, write_config
from simlab.study.storing.outputs import write_truth
from simlab.study.storing.record import describe, plain
from simlab.study.storing.samples import SUFFIXES, imach_covariates, write_sample
from simlab.study.study import Study, plan_scenario

_OF_FITS = ("estimator", "until", "baseline", "skip", "scheduler", "report")


def main(arguments: list[str]) -> None:
    """Write every replicate of every scenario and design, ``truth.csv`` and how to use them."""
    settings = [split(text) for text in arguments]
    form = next((value.text for key, value in reversed(settings) if key == "format"), "csv")
    require_choice("format", form, SUFFIXES)
    for key, _ in settings:
        require(key.split(".")[0] not in _OF_FITS, f"simulate fits nothing. Leave out {key}.")
    planned = plan([(key, value) for key, value in settings if key != "format"])
    study = planned.study
    plans = {label: plan_scenario(study, label) for label in study.cases or study.scenarios}
    designs = {label: _designs(study, label) for label in plans}
    for label, design in (item for own in designs.values() for item in own.items()):
        require(
            form != "imach" or design.gives is Panel,
            f"IMaCh's file holds a panel, which {label} does not give. Choose another design.",
        )
    truths = {
        label: Truth(label)(replace(own, pairs=tuple((name, "") for name in designs[label])))
        for label, own in plans.items()
    }
    with claim(output_folder(planned.settings.out, "simulate"), command=arguments) as folder:
        write_truth(folder, truths)
        lines = [
            line
            for label, own in plans.items()
            for line in _write_samples(folder, own, designs[label], study.replicates, form)
        ]
        lines += [
            "To score estimates, put them in one table with the column replicate:",
            "  " + command("summarize", "FILE", assignment("truth", folder / "truth.csv")),
        ]
        with atomic(folder / "README.txt") as path:
            path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        resolved = {"format": form, "seed": study.seed, "replicates": study.replicates}
        write_config(folder, "simulate", resolved | _parts(study, plans))
    print(*lines, sep="\n")


def _designs(study: Study, label: str) -> dict[str, Any]:
    """A scenario's or a case's designs, without the benchmark's."""
    names = [study.cases[label].design] if study.cases else study.designs
    return {name: study.designs[name] for name in names}


def _write_samples(
    folder: Path, plan: Plan, designs: Mapping[str, Any], replicates: int, form: str
) -> list[str]:
    """Draw each sample from the streams that a study uses, and say where it is."""
    digits, console = max(4, len(str(replicates - 1))), Console(stderr=True)
    name, lines = _file_name(plan.label), []
    for replicate in track(range(replicates), name, console=console, transient=True):
        lives = plan.scenario.simulate(plan.n, stream(plan.seed, plan.label, replicate))
        for label, design in designs.items():
            stem = folder / name / _file_name(label) / f"replicate_{replicate:0{digits}}"
            try:
                data = design.observe(lives, stream(plan.seed, plan.label, replicate, label))
            except FitError as error:
                raise FitError(f"{label} failed in replicate {replicate}: {error}") from error
            write_sample(data, stem, form)
            if replicate == 0:
                lines.append(f"{stem.parent} has {replicates:,} samples of {plan.label}.")
                file = stem.with_suffix(SUFFIXES[form])
                dates = setting(f"design.{label}.exact_death", True)
                lines += _how_to_fit(data, file, form, plan.targets[label], dates)
    return lines


def _how_to_fit(data: Any, file: Path, form: str, target: Target, dates: str) -> list[str]:
    if not isinstance(data, Panel | CrossSection):
        return ["Each row is a spell, which lasts until the next or until end_age."]
    if form == "imach":
        assert isinstance(data, Panel)
        states = ", ".join(f"{code} {state}" for code, state in enumerate(data.states, 1))
        names = [f"V{place}: {text}." for place, text in enumerate(imach_covariates(data), 1)]
        lines = [" ".join([f"Ages are rounded to months. The states are {states}.", *names])]
        if not data.dated.any():
            lines.append(
                "This design learns of a death only at the next wave, so every date of death is "
                f"99/9999. IMaCh expects those dates: to write them, set {dates}."
            )
        stayed = (data.state[data.last] < len(data.states) - 1) & np.isnan(
            np.nan if data.lost is None else data.lost
        )
        spans = (data.age[data.last] - data.age[data.first])[stayed]
        if len(spans) and np.ptp(spans) > 1 / 24:
            lines.append(
                "Follow-up differs between persons, and this layout cannot tell its end from "
                "drop-out. The other formats can."
            )
        return lines
    usual = Target()
    settings = {
        name: value
        for name in (known.name for known in fields(Target) if known.name != "times")
        if (value := getattr(target, name)) != getattr(usual, name)
    }
    if isinstance(data, Panel):
        settings |= {"states": data.states, "exact_death": bool(data.dated.any())}
        settings |= {"alive": ALIVE_LABEL} if (data.state == ALIVE).any() else {}
    words = [assignment(name, value) for name, value in settings.items()]
    lines = ["simlab fits the first with:", "  " + command("estimate", file, *words)]
    if form == "stata" and file.read_bytes().startswith(b"<"):
        lines.append("Its labels need Stata 14 or later. In R, read it with haven, not foreign.")
    return lines


def _file_name(label: str) -> str:
    """A label as a folder's name. One that had to be changed cannot clash with another."""
    safe = re.sub(r"[^\w-]", "_", label)[:80]
    return label if safe == label else f"{safe}_{digest(label)[:6]}"


def _parts(study: Study, plans: Mapping[str, Plan]) -> dict[str, Any]:
    return {
        "scenario": {label: describe(own.scenario) | {"n": own.n} for label, own in plans.items()},
        "design": {label: describe(part) for label, part in study.designs.items()},
        "target": {label: plain(own.target) for label, own in plans.items()},
    }
