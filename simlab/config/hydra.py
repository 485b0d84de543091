"""Hydra itself: composing a part that has a defaults list, and launching the jobs of a sweep."""

import re
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hydra import version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.plugins import Plugins
from hydra.core.utils import JobRuntime, setup_globals
from hydra.errors import HydraException
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simlab.errors import SettingsError, SimlabError, require, suggest
from simlab.shell import setting
from simlab.text import decoded

from .arguments import Tree
from .catalogue import CONF

_EXTRAS = ("joblib", "submitit_local", "submitit_slurm")


def _loader(*folders: Path) -> ConfigLoaderImpl:
    """A loader of our own, which leaves alone any Hydra application that calls simlab."""
    version.setbase("1.3")
    setup_globals()
    JobRuntime().set("name", "simlab")
    search_path = create_config_search_path(str(folders[0]))
    for folder in reversed(folders[1:]):  # each goes right after the first
        search_path.append("simlab", f"file://{folder}", SearchPathQuery(provider="main"))
    return ConfigLoaderImpl(search_path)


def _compose(loader: ConfigLoaderImpl, name: str, overrides: Sequence[str]) -> DictConfig:
    try:
        return loader.load_configuration(name, list(overrides), RunMode.RUN)
    except (HydraException, OmegaConfBaseException) as error:
        reason = str(error).partition("Config search path")[0].strip() or error.__cause__
        raise SettingsError(f"Hydra could not compose {name}: {reason}") from None


def compose_part(group: str, path: Path) -> Tree:
    """The nodes, by label, of a part's file that has a defaults list."""
    in_group = path.parent.name == group
    root = path.parents[1] if in_group else path.parent
    with TemporaryDirectory() as copies:  # Hydra reads UTF-8 alone
        Path(copies, group).mkdir()
        for file in filter(Path.is_file, [*root.glob("*.yaml"), *root.glob(f"{group}/*.yaml")]):
            with suppress(OSError):
                Path(copies, file.relative_to(root)).write_text(decoded(file.read_bytes()), "utf-8")
        loader = _loader(Path(copies), root, CONF)
        config = _compose(loader, f"{group}/{path.stem}" if in_group else path.stem, [])
    tree: Any = OmegaConf.to_container(config)
    del tree["hydra"]
    return tree.pop(group, {}) | tree  # type: ignore[no-any-return]


class Launch:
    """Hydra's launcher, as chosen and configured by ``hydra/launcher=... hydra.launcher.x=...``."""

    def __init__(self, overrides: Sequence[str]) -> None:
        for text in overrides:
            require(
                text.startswith(("hydra/launcher=", "hydra.launcher.", "hydra.job.env_")),
                f"{text} has no effect: simlab takes only Hydra's launcher and its environment "
                "variables. Set out= for the folder.",
            )
        self.loader = _loader(CONF)
        chosen = [text.partition("=")[2] for text in overrides if "hydra/launcher=" in text]
        self.name = chosen[-1] if chosen else "basic"
        known = self.loader.get_group_options("hydra/launcher")
        extra = 'In simlab\'s folder, pip install ".[launchers]".'
        remedy = extra if self.name in _EXTRAS else suggest(self.name, known)
        require(self.name in known, f"There is no launcher {self.name!r}. {remedy}")
        self.config = _compose(self.loader, "launch", overrides)
        self._at_once: int | None = None

    def share_cores(self, studies: int, cores: int, jobs: int | None) -> int:
        """Limit how many studies run at once, and return the workers that each may start."""
        launcher = self.config.hydra.launcher
        if self.name == "basic":
            return cores
        if self.name == "joblib":
            require(launcher.n_jobs != 0, "hydra.launcher.n_jobs cannot be 0. Use 1 or more.")
            launcher.n_jobs = min(launcher.n_jobs if launcher.n_jobs > 0 else cores, cores, studies)
            return cores // int(launcher.n_jobs)
        if self.name == "submitit_local":  # it would start every job at once
            self._at_once = min(studies, cores)
            return cores // self._at_once
        return int(jobs or launcher.get("cpus_per_task") or 1)

    def run(self, jobs: Sequence[Callable[[], Any]], folder: Path) -> list[Any]:
        """Run the jobs, with the launcher's files in ``folder``, and return what each returned."""
        escaped = str(folder.resolve()).replace("${", "\\${")
        self.config.hydra.sweep.dir = escaped
        context = HydraContext(config_loader=self.loader, callbacks=Callbacks(self.config))
        directory = "hydra.sweep.dir='{}'".format(escaped.replace("'", "\\'"))
        overrides = [[f"job={job}", directory] for job in range(len(jobs))]
        size = self._at_once or len(jobs)
        done: list[Any] = []
        earlier = self._slurm_jobs()
        for first in range(0, len(jobs), size):
            try:
                launcher: Launcher = Plugins.instance().instantiate_launcher(
                    hydra_context=context, task_function=partial(_call, jobs), config=self.config
                )
                ended = launcher.launch(overrides[first : first + size], initial_job_idx=first)
                done += [job.return_value for job in ended]
            except KeyboardInterrupt:
                raise KeyboardInterrupt(_cancel(self._slurm_jobs() - earlier)) from None
            except (RuntimeError, ValueError, HydraException) as error:
                raise SimlabError(
                    f"The {self.name} launcher failed: {error}\n"
                    f"{_cancel(self._slurm_jobs() - earlier)}What was finished is kept. Put this "
                    f"right, and run again with {setting('out', folder)}."
                ) from None
        return done

    def _slurm_jobs(self) -> set[str]:
        """The ids of the arrays or jobs ever submitted from this folder, by submitit's files."""
        if self.name != "submitit_slurm":
            return set()
        folder = Path(re.split("%[jtAa]", self.config.hydra.launcher.submitit_folder)[0] + "_")
        return {path.name.split("_")[0] for path in folder.parent.rglob("[0-9]*_submission.sh")}


def _cancel(ids: set[str]) -> str:
    """Cancel Slurm's jobs, which would otherwise run on, and say what became of them."""
    if not ids:
        return ""
    command, named = ["scancel", *sorted(ids)], ", ".join(sorted(ids))
    try:
        subprocess.run(command, check=True, capture_output=True, timeout=30)
    except (OSError, subprocess.SubprocessError, KeyboardInterrupt):
        return f"Slurm's job {named} may still be running. End it with `{' '.join(command)}`. "
    return f"Slurm's job {named} is cancelled. "


def _call(jobs: Sequence[Callable[[], Any]], config: DictConfig) -> Any:
    return jobs[config.job]()
