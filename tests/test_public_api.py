"""A program written against one release keeps working: public_api.yaml may only grow."""

import dataclasses
import inspect
from functools import reduce
from pathlib import Path

import pytest
import yaml

import simlab
from simlab.config.catalogue import CONF

PROMISED = yaml.safe_load(Path(__file__).with_name("public_api.yaml").read_text(encoding="utf-8"))


def arguments(name):
    found = reduce(getattr, name.split("."), simlab)
    if dataclasses.is_dataclass(found):
        return [field.name for field in dataclasses.fields(found)]
    return [] if isinstance(found, type) else list(inspect.signature(found).parameters)


@pytest.mark.parametrize("name", PROMISED["python"])
def test_each_name_keeps_its_arguments_in_order(name):
    promised = PROMISED["python"][name]
    assert [argument for argument in arguments(name) if argument in promised] == promised


def test_each_packaged_name_remains():
    for group, names in PROMISED["packaged"].items():
        assert set(names) <= {path.stem for path in (CONF / group).glob("*.yaml")}


def test_nothing_is_exported_without_being_promised():
    exported = {name for name in simlab.__all__ if not inspect.ismodule(getattr(simlab, name))}
    for package in ("scenarios", "designs", "estimators"):
        exported |= {f"{package}.{name}" for name in getattr(simlab, package).__all__}
    assert exported <= PROMISED["python"].keys()
