"""What release 0.2.0 stored still opens, and what its manual showed still runs.

``release_0_2/folders.tar.xz`` holds a study, a sweep, a plan, a summary and two fits with their
saved scenarios, as that release wrote them but without their pages. Beside them are the exact years
that it gave for those scenarios. ``splines`` has ``cr``, ``scale`` and a condition, by sex.
"""

import re
import shlex
import tarfile
from pathlib import Path

import pytest

import simlab
from simlab.cli import main
from simlab.study.storing.tables import read_csv

from . import test_release_0_1 as earlier
from .test_docs import empty_folder, run  # noqa: F401

RELEASE = Path(__file__).with_name("release_0_2")
_, *sections = re.split(r"^## (\S+)\n", (RELEASE / "examples.txt").read_text("utf-8"), flags=re.M)
MANUAL = dict(zip(sections[::2], sections[1::2], strict=True))


@pytest.fixture
def stored(empty_folder):  # noqa: F811
    """The bytes of each stored file. A sweep's own table is remade from those of its studies."""
    with tarfile.open(RELEASE / "folders.tar.xz") as archive:
        archive.extractall(filter="data")
    files = {path for path in Path().rglob("*.*") if path.is_file()}
    return {path: path.read_bytes() for path in files - {Path("sweep/performance.csv")}}


@pytest.mark.parametrize("kind", ["study", "sweep", "plan", "fit", "summary"])
def test_a_stored_folder_gets_a_page_and_keeps_its_numbers(stored, kind):
    before = read_csv(Path("sweep/performance.csv"))
    assert main(["report", kind]) == 0
    assert "\n- " in Path(kind, "report.md").read_text("utf-8")
    assert {path: path.read_bytes() for path in stored} == stored
    assert read_csv(Path("sweep/performance.csv"))[before.columns].equals(before)


def test_a_stored_study_is_read_whole_and_never_mixed_with_new_fits(stored, capsys):
    results = simlab.Results.open("study")
    cells = {"estimand": "le", "origin": "healthy", "state": "", "profile": "women_12y", "age": 70}
    chosen = " and ".join(f"{name} == {cell!r}" for name, cell in cells.items())
    years = results.estimates(design="panel_24", status="ok", **cells)["estimate"]
    exact = results.performance.query("measure == 'bias' and reference == 'exact'")
    bias = exact.query(f"{chosen} and design == 'panel_24'")["value"].item()
    assert bias == pytest.approx(years.mean() - results.truth.query(chosen)["value"].item())
    assert main(["run", *earlier.STUDY.split(), "out=study", "replicates=4"]) == 1
    assert "version of simlab: stored 0.2.0" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in stored} == stored


@pytest.mark.parametrize("fit", ["fit", "splines"])
def test_a_saved_scenario_has_the_exact_years_that_it_had(stored, fit):
    truth = simlab.load(f"{fit}/study/emc_fit.yaml").truth().select(estimand="le")
    now, then = (
        rows.set_index(["origin", "state", "profile"])["estimate"].to_dict()
        for rows in (truth.to_frame(), read_csv(Path(f"{fit}_truth.csv")))
    )
    assert now == pytest.approx(then)


def test_a_saved_scenario_runs_by_its_printed_command(stored):
    command = re.search(r"simlab (run .*)", Path("fit/study/README.txt").read_text("utf-8"))
    assert main([*shlex.split(command[1]), "replicates=2", "out=bias"]) == 0
    assert simlab.Results.open("bias").failures.empty


def is_run_elsewhere(text):
    """Whether a page of today's manual, or of the earlier one, has all these examples in order."""
    pages = [*earlier.UNCHANGED, *map(earlier.code, earlier.MANUAL.values())]
    return any(all(each in page for each in earlier.code(text)) for page in map(iter, pages))


@pytest.mark.parametrize("name", [name for name in MANUAL if not is_run_elsewhere(MANUAL[name])])
def test_the_examples_of_its_manual_run(empty_folder, name):  # noqa: F811
    # To show that they still run takes no more than two replicates, which a plan would refuse.
    few = MANUAL[name] if "simlab plan" in MANUAL[name] else None
    text = few or re.sub(r"replicates=\d+", "replicates=2", MANUAL[name])
    Path("page.md").write_text(text, "utf-8")
    run(Path("page.md"))


def test_an_example_that_no_manual_has_any_more_is_run():
    assert not is_run_elsewhere(MANUAL["README.md"] + "\n```sh\nsimlab run n=17\n```\n")
