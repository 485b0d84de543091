"""Every LaTeX table compiles in a plain article with booktabs, and overfills no box or page.

The tables are those of every packaged experiment, with few replicates, of a sweep, a fit and a
summary, and some awkward ones. Name folders of results as arguments to check those instead.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import simlab
from simlab.report.output.write import write_page
from simlab.report.page import Page, Section, Table

ROOT = Path(__file__).resolve().parents[3]
FAULT = re.compile(r"^(?:Overfull|! |LaTeX Warning: Float too large).*|^TABLE (.*)", re.MULTILINE)
PREAMBLE = r"\documentclass{article}\usepackage{booktabs}\begin{document}"


def faults(tables: list[Path], scratch: Path) -> list[str]:
    """What pdflatex says against each table."""
    pages = (
        f"\\typeout{{TABLE {n}}}\n{p.read_text('utf-8')}\\clearpage" for n, p in enumerate(tables)
    )
    (scratch / "all.tex").write_text("\n".join([PREAMBLE, *pages, r"\end{document}"]), "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "all.tex"]
    subprocess.run(command, cwd=scratch, capture_output=True, check=False)
    found, reached = [], -1
    for match in FAULT.finditer((scratch / "all.log").read_text("latin-1")):
        if match[1]:
            reached = int(match[1])
        else:
            found.append(f"{tables[reached]}: {match[0]}")
    return found + ["pdflatex stopped early."] * (reached < len(tables) - 1)


def make_pages(scratch: Path) -> None:
    rng = np.random.default_rng(0)
    panel = simlab.load("panel_24", waves=5).observe(simlab.load("hrs").simulate(2000, rng), rng)
    panel.to_frame().to_csv(scratch / "panel.csv", index=False)
    fits = {"replicate": [*range(50)] * 3, "method": np.repeat(["a", "b", "c"], 50), "se": 1}
    pd.DataFrame(fits).assign(estimate=rng.normal(size=150)).to_csv(scratch / "fits.csv")
    sexes = ["profiles={women:{sex:women},men:{sex:men}}", "contrasts=[[women,men]]"]
    commands = [
        ["estimate", "panel.csv", "estimator=[emc,continuous_markov]", "formula=age + sex", *sexes],
        ["summarize", "fits.csv", "truth=0"],
        [
            "run",
            "-m",
            "scenario=hrs",
            "design=panel_24",
            "estimator=eh",
            "n=900,2000",
            "replicates=3",
        ],
        *(
            ["run", f"experiment={path.stem}", "replicates=3"]
            for path in sorted((ROOT / "conf" / "experiment").glob("*.yaml"))
        ),
    ]
    for number, command in enumerate(commands):
        call = [sys.executable, "-m", "simlab", *command, f"out=page_{number}"]
        subprocess.run(call, cwd=scratch, stdout=subprocess.DEVNULL, check=True)
    write_page(Page("", sections=[Section("", awkward_tables(rng))]), scratch / "awkward")


def awkward_tables(rng: np.random.Generator) -> list[Table]:
    """Wide, long and wordy tables, with labels of any length and LaTeX's special characters."""
    letters = list("WMmil_%&#{}$^~\\<>|[]*.:,09→−") + [" "] * 4

    def text(longest: int) -> str:
        return "".join(rng.choice(letters, rng.integers(1, longest)))

    tables = []
    for number in range(40):
        rows, longest = rng.choice([1, 8, 120]), rng.choice([6, 25, 90])
        columns = [
            [text(longest) for _ in range(rows)] if rng.random() < 0.3 else rng.normal(0, 1e3, rows)
            for _ in range(rng.integers(2, 16))
        ]
        frame = pd.DataFrame(dict(enumerate(columns)))
        headings = [text(longest) for _ in columns]
        upper = np.repeat([text(longest) for _ in columns], 3)[: len(columns)]
        frame.columns = pd.MultiIndex.from_arrays([upper, headings]) if number % 2 else headings
        tables.append(Table(str(number), text(300), frame, grouped=number % 3 == 0))
    return tables


def main() -> None:
    if not shutil.which("pdflatex"):
        print("Skipped: pdflatex is not installed, so the LaTeX tables cannot be compiled.")
        return
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        wide = scratch / "wide.tex"
        wide.write_text(r"\noindent\begin{tabular}{l}" + "W" * 40 + r"\end{tabular}")
        if not any("Overfull" in fault for fault in faults([wide], scratch)):
            sys.exit("The check cannot see a table that is too wide. Is booktabs installed?")
        if not (folders := [Path(folder) for folder in sys.argv[1:]]):
            make_pages(scratch)
        tables = sorted(p for folder in folders or [scratch] for p in folder.rglob("tables/*.tex"))
        found = faults(tables, scratch)
    print(*found, f"{len(tables)} LaTeX tables, {len(found)} faults.", sep="\n")
    if found or not tables:
        sys.exit(1)


if __name__ == "__main__":
    main()
