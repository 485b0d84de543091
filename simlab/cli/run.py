"""``simlab run``: one study, or with ``-m`` a sweep of them."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml

from simlab.config.arguments import alternatives, plain, split
from simlab.config.command import output_folder
from simlab.config.experiment import compose, sweep_settings
from simlab.config.study import plan
from simlab.errors import SettingsError, require

_MULTIRUN = ("-m", "--multirun")


def main(arguments: list[str]) -> None:
    """Check every setting, run the study, and write its report."""
    flags = (*_MULTIRUN, "--cfg", "job") if "--cfg" in arguments else _MULTIRUN  # Hydra's --cfg job
    settings = [split(text) for text in arguments if text not in flags]
    from_experiment = sweep_settings(settings)
    is_sweep = from_experiment or any(flag in arguments for flag in _MULTIRUN)
    if "--cfg" in arguments:
        require(not is_sweep, "--cfg shows one study. Leave out the sweep.")
        plan(settings)
        tree = plain(compose(settings))
        tree.pop("experiment", None)
        print(yaml.safe_dump(tree, sort_keys=False, allow_unicode=True), end="")
        return
    if is_sweep:
        from .sweep import sweep

        sweep([*from_experiment, *settings])
        return
    for key, _ in settings:
        require(
            not key.startswith(("hydra.", "hydra/")),
            f"{key} has no effect here. Add -m to use a launcher, or set out= for the folder.",
        )
    try:
        planned = plan(settings)
    except SettingsError as error:
        listed = [key for key, value in settings if len(alternatives(value)) > 1]
        if any(str(error).startswith(f"{key} cannot") for key in listed):
            raise SettingsError(f"{error} For a sweep, add -m.") from None
        raise
    options = planned.settings
    with resumable(output_folder(options.out, planned.experiment or "study"), options.out) as out:
        planned.study.run(out, options.jobs, options.scheduler, about=planned.about)
        from .report import report_study

        report_study(out, options.jobs)


@contextmanager
def resumable(out: Path, named: Path | None) -> Iterator[Path]:
    """Say how to go on after Ctrl-C, and leave behind no empty folder that we named ourselves."""
    try:
        yield out
    except KeyboardInterrupt:
        setting = shlex.quote(f"out={out}")
        raise KeyboardInterrupt(f"To go on, run the same command with {setting}") from None
    finally:
        if named is None:
            with suppress(OSError):
                out.rmdir()
