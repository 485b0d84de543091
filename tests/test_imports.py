"""import-linter cannot see an import by name, so none may hide a circle."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import simlab

PACKAGE = Path(simlab.__file__).parent
BY_NAME = {"import_module", "__import__", "resolve_name"}
#: The one place that reaches upward, and what may use it.
UPWARD, SHOWING = "upward.py", {"plot", "table", "report", "_repr_html_"}
#: Modules that import a name which the user chose, with how the code spells that name.
CHOSEN = {
    "aliases.py": "home",  # an old path that a plugin imports, and none of ours does
    "cli/__init__.py": "simlab.cli.{",
    "config/targets.py": "source",
    "experiments/__init__.py": "{__name__}.{",
}


def calls(names):
    """Each call of one of these functions: its file, the function around it, and its argument."""
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text("utf-8")
        if not any(name in text for name in names):
            continue
        tree, around = ast.parse(text), {}
        for node in ast.walk(tree):
            inside = node.name if isinstance(node, ast.FunctionDef) else around.get(node)
            around |= dict.fromkeys(ast.iter_child_nodes(node), inside)
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in names:
                yield path.relative_to(PACKAGE).as_posix(), inside, ast.unparse(node.args[0])


def test_no_module_of_ours_is_imported_by_name_but_in_the_allowed_places():
    found = [(file, name) for file, _, name in calls(BY_NAME) if file != UPWARD]
    ours = [(file, name) for file, name in found if not re.match(r"'(?!simlab)\w", name)]
    assert {file for file, _ in ours} == CHOSEN.keys()
    assert all(CHOSEN[file] in name for file, name in ours)


def test_only_what_shows_results_reaches_upward():
    assert {"plot"} <= {inside for _, inside, _ in calls({"upward"})} <= SHOWING


def test_every_library_that_the_source_imports_is_declared():
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    source = "\n".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    found = re.findall(
        r"^ *(?:import (\w+)[\w.]*(?: as \w+)?$|from (\w+)\S* import )", source, re.M
    )
    libraries = set(map("".join, found)) - {"simlab", *sys.stdlib_module_names}
    renamed = {"yaml": "pyyaml", "hydra": "hydra-core"}
    needed = {renamed.get(name, name.replace("_", "-")) for name in libraries}
    assert needed - declared == {"distributed"}  # the extra dask, which a message asks for
