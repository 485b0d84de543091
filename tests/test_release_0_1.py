"""What release 0.1.0 stored still opens, and what its manual showed still runs.

``release_0_1/folders.tar.xz`` holds a study, a sweep, a fit with its saved scenario, and a summary,
as that release wrote them but without their pages.
"""

import re
import runpy
import shlex
import tarfile
from pathlib import Path

import numpy as np
import pytest

import simlab
from simlab.cli import main
from simlab.study.storing.tables import read_csv

from .test_docs import PAGES, empty_folder, examples, run  # noqa: F401

RELEASE = Path(__file__).with_name("release_0_1")
_, *sections = re.split(r"^## (\S+)\n", (RELEASE / "examples.txt").read_text("utf-8"), flags=re.M)
MANUAL = dict(zip(sections[::2], sections[1::2], strict=True))
STUDY = "scenario=pep design=panel_24 estimator=emc ages=[70] profiles=[women_12y] n=1500"
SWEEP = "-m scenario=palloni_ia design=cross_section estimator=sullivan ages=[65] n=500,1000,2000"


@pytest.fixture
def stored(empty_folder):  # noqa: F811
    """The bytes of each stored file. A sweep's own table is remade from those of its studies."""
    with tarfile.open(RELEASE / "folders.tar.xz") as archive:
        archive.extractall(filter="data")
    files = {path for path in Path().rglob("*.*") if path.is_file()}
    return {path: path.read_bytes() for path in files - {Path("sweep/performance.csv")}}


@pytest.mark.parametrize("kind", ["study", "sweep", "fit", "summary"])
def test_a_stored_folder_gets_a_page_and_keeps_its_numbers(stored, kind):
    assert main(["report", kind]) == 0
    page = Path(kind, "report.md").read_text("utf-8")
    assert "\n- " in page
    assert {path: path.read_bytes() for path in stored} == stored


def test_a_sweeps_table_is_remade_with_the_same_numbers(stored):
    before = read_csv(Path("sweep/performance.csv"))
    assert main(["report", "sweep"]) == 0
    assert read_csv(Path("sweep/performance.csv"))[before.columns].equals(before)


def test_a_stored_study_is_read_whole(stored):
    results = simlab.Results.open("study")
    cells = {"estimand": "le", "origin": "healthy", "state": "", "profile": "women_12y", "age": 70}
    chosen = " and ".join(f"{name} == {cell!r}" for name, cell in cells.items())
    years = results.estimates(design="panel_24", status="ok", **cells)["estimate"]
    bias = results.performance.query(f"{chosen} and design == 'panel_24' and measure == 'bias'")
    bias = bias.set_index("reference")["value"]
    assert bias["exact"] == pytest.approx(
        years.mean() - results.truth.query(chosen)["value"].item()
    )
    paired = results.paired(("panel_24", "emc"), ("panel_1", "emc"), measure="bias", **cells)
    assert paired["value"].item() == pytest.approx(bias["complete_data"])
    assert results.timings.empty


@pytest.mark.parametrize("settings", [f"{STUDY} out=study", f"{SWEEP} out=sweep"])
def test_new_fits_are_never_mixed_with_its_fits(stored, capsys, settings):
    assert main(["run", *settings.split(), "replicates=4"]) == 1
    assert "version of simlab: stored 0.1.0" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in stored} == stored
    assert not Path("sweep/studies/n=2000").exists()


def test_a_saved_scenario_runs_by_its_printed_command_and_has_the_fits_years(stored):
    command = re.search(r"simlab (run .*)", Path("fit/study/README.txt").read_text("utf-8"))
    assert main([*shlex.split(command[1]), "replicates=2", "out=bias"]) == 0
    chosen = "estimand == 'le' and origin != '' and profile == 'women'"
    fitted = read_csv(Path("fit/estimates.csv")).query(chosen).set_index(["origin", "state"])
    truth = simlab.Results.open("bias").truth.query(chosen).set_index(["origin", "state"])
    assert truth["value"].to_dict() == pytest.approx(fitted["estimate"].to_dict(), abs=0.01)


def code(text):
    return [example for _, example in examples(text)]


#: test_docs.py runs the pages whose examples have not changed.
UNCHANGED = [code(page.read_text("utf-8")) for page in PAGES]


@pytest.mark.parametrize("name", [name for name in MANUAL if code(MANUAL[name]) not in UNCHANGED])
def test_the_examples_of_its_manual_run(empty_folder, name):  # noqa: F811
    # To show that they still run takes no more than two replicates.
    Path("page.md").write_text(re.sub(r"replicates=\d+", "replicates=2", MANUAL[name]), "utf-8")
    run(Path("page.md"))


@pytest.mark.parametrize("release", ["release_0_1", "release_0_2"])
@pytest.mark.parametrize(("population", "n"), [("mcbs", 2000), ("pep_markov", 751)])
def test_a_plugin_copied_from_its_emc_still_fits(population, n, release):
    """The copy has absolute imports. The small sample's likelihood is flat, and needs starts."""
    copied = runpy.run_path(str(RELEASE.with_name(release) / "emc.py.txt"))["EMC"]
    rng, scenario = np.random.default_rng(0), simlab.load(population)
    panel = simlab.load("panel_12").observe(scenario.simulate(n, rng), rng)
    theirs, ours = (
        method().fit(panel, scenario.target).select(estimand="le", origin="healthy")
        for method in (copied, simlab.estimators.EMC)
    )
    assert theirs.keys == ours.keys
    likelihood = copied().analyse(panel, scenario.target).fits[0].maximum.likelihood
    assert likelihood.surrogate(likelihood.records.totals()) is not None  # it calls that `sketch`
    assert (np.abs(theirs.estimate - ours.estimate) < (1e-3 if n > 1000 else 1) * ours.se).all()
