"""``simlab check``: what a study would trip over in an estimator."""

from simlab.config.arguments import Tree, override, split
from simlab.config.parts import load_part
from simlab.errors import require
from simlab.estimators.check import check_estimator
from simlab.shell import command


def main(arguments: list[str]) -> None:
    """Check one estimator, with any of its fields set."""
    require(arguments, "Name the estimator to check, or its YAML file: simlab check NAME.")
    name = arguments[0].removeprefix("estimator=")
    fields: Tree = {}
    override(fields, map(split, arguments[1:]))
    estimator = load_part("estimator", name, **fields)
    try:
        check_estimator(estimator)
    finally:
        estimator.close()
    print(f"{name} passes the check. For its accuracy, run:")
    print(f"  {command('run', 'experiment=scorecard', f'estimator={name}')}")
