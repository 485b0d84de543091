"""``simlab run``: one study, or with ``-m`` a sweep of them."""

import yaml

from simlab.config.arguments import alternatives, plain, split
from simlab.config.command import output_folder
from simlab.config.experiment import compose, sweep_settings
from simlab.config.study import plan
from simlab.errors import SettingsError, require

from .ending import require_a_success, resumable


def main(arguments: list[str]) -> None:
    """Check every setting, run the study, and write its report."""
    arguments, multirun, show_settings = _options(arguments)
    settings = [split(text) for text in arguments]
    from_experiment = sweep_settings(settings)
    is_sweep = from_experiment or multirun
    if show_settings:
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
        results = planned.study.run(out, options.jobs, options.scheduler, about=planned.about)
        from .report import report_study

        report_study(out, options.jobs)
    require_a_success(results)


def _options(arguments: list[str]) -> tuple[list[str], bool, bool]:
    """The arguments less Hydra's ``--multirun`` and ``--cfg job``, and whether each is given."""
    rest, multirun, show_settings = [], False, False
    for before, text in zip(["", *arguments], arguments, strict=False):
        name, _, value = text.partition("=")
        if before in ("--cfg", "-c") and text in ("job", "hydra", "all"):
            name, value = before, text
        if text in ("-m", "--multirun"):
            multirun = True
        elif name in ("--cfg", "-c"):
            require(
                value in ("", "job"),
                f"--cfg cannot show {value}: simlab has only the job's settings. Use --cfg job.",
            )
            show_settings = True
        elif text != "--resolve":  # interpolations are always filled in
            rest.append(text)
    return rest, multirun, show_settings
