"""``simlab plan``: the cheapest survey that is good enough."""

from dataclasses import fields
from pathlib import Path

from simlab.config.arguments import Tree, Typed, override, plain, split
from simlab.config.build import build
from simlab.config.command import output_folder
from simlab.config.study import plan
from simlab.errors import require
from simlab.planning.answer import Answer
from simlab.planning.page import write_report
from simlab.planning.question import Question
from simlab.planning.run import REPLICATES, run
from simlab.report.output.write import show

from .ending import resumable

_OWN = ("vary", *(field.name for field in fields(Question)))
_OF_STUDIES = ("until", "baseline", "report", "cases")
#: The settings that the command which checks a plan sets for itself, or does without.
_NOT_REPEATED = ("n", "replicates", "seed", "focus", "skip", "out", "jobs", "scheduler", "batch")


def main(arguments: list[str]) -> None:
    """Check every setting, search, and write the page."""
    settings = [split(text) for text in arguments]
    heads = [key.split(".")[0] for key, _ in settings]
    for head in heads:
        require(head not in _OF_STUDIES, f"{head} belongs to simlab run. Leave it out of a plan.")
    require(
        "experiment" in heads or {"scenario", "design"} <= {key for key, _ in settings},
        "Name a scenario and a design, as in scenario=hrs design=panel_24. --help has an example.",
    )
    own: Tree = {}
    override(own, [item for item, head in zip(settings, heads, strict=True) if head in _OWN])
    vary = plain(own.pop("vary", {}))
    question = build(Question, own)
    others = [item for item, head in zip(settings, heads, strict=True) if head not in _OWN]
    planned = plan([("replicates", Typed(str(REPLICATES))), *others])
    options = planned.settings
    repeated = [item for item in others if item[0].split(".")[0] not in _NOT_REPEATED]
    with resumable(output_folder(options.out, "plan"), options.out) as out:
        run(planned.study, question, vary, repeated, out, options.jobs, options.scheduler)
        report(out)


def report(folder: Path) -> None:
    """Write and show a plan's page."""
    answer = Answer.open(folder)
    show(page := write_report(answer), folder)
    if command := answer.config["command"]:
        print(f"\nTo check it:\n  {command}")
        if (effect := answer.config["effect"]) is not None:
            print(f"That gives the power for the scenario's own gap, not for effect={effect:g}.")
    for warning in page.warnings:
        print(f"\nWarning: {warning}")
