"""The class that a ``_target_`` names, in an installed module or a local ``.py`` file."""

import linecache
import sys
import traceback
from collections.abc import Mapping
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from simlab.errors import SettingsError, require, stop_to_debug, suggest
from simlab.text import decoded


def anchor(node: Any, folder: Path) -> Any:
    """Let the code that a YAML file names be found beside it, in ``folder``.

    ``_target_: module.Class`` becomes ``folder/module.py:Class`` if that file exists. An R
    script's path starts from there, as does a ``file`` that is there, and a command runs there.
    """
    if isinstance(node, list):
        return [anchor(item, folder) for item in node]
    if not isinstance(node, Mapping):
        return node
    anchored = {key: anchor(value, folder) for key, value in node.items()}
    module, _, name = str(node.get("_target_", "")).rpartition(".")
    if module.isidentifier() and (folder / f"{module}.py").is_file():
        anchored["_target_"] = f"{folder / module}.py:{name}"
    kind = name if module == "simlab.estimators" else ""
    script = str(node.get("script", ""))
    if (kind == "RScript" and script) or ("_base_" in node and script.lower().endswith(".r")):
        anchored["script"] = str(folder / Path(script).expanduser())
    if isinstance(file := node.get("file"), str) and (folder / file).is_file():
        anchored["file"] = str(folder / file)
    if kind == "Command":
        anchored["folder"] = str(folder / Path(str(node.get("folder", ""))).expanduser())
    return anchored


def locate(target: str, where: str) -> Any:
    """Import ``package.Class`` or ``path/file.py:Class``."""
    target = anchor({"_target_": target}, Path.cwd())["_target_"]
    is_file = ".py:" in target
    source, _, name = target.rpartition(":" if is_file else ".")
    require(source, f"{where}: _target_ cannot be {target!r}. Write it as module.Class.")
    try:
        module = _import_file(Path(source).resolve()) if is_file else import_module(source)
        if name in dir(module):
            return getattr(module, name)
    except SettingsError:
        raise
    except (Exception, SystemExit) as error:
        stop_to_debug(error)
        frames = traceback.extract_tb(error.__traceback__)
        own = [x for x in frames if Path(x.filename).name == Path(source).name]
        frame = (own or frames)[-1]
        place = "" if "importlib" in frame.filename else f" at {frame.filename}:{frame.lineno}"
        raise SettingsError(
            f"{where}: importing {source} failed{place} ({type(error).__name__}: {error}). "
            "Repair it, or install what it needs."
        ) from None
    classes = [other for other in dir(module) if other[0].isupper()]
    raise SettingsError(f"{where}: {source} has no class {name!r}. {suggest(name, classes)}")


def _import_file(path: Path) -> ModuleType:
    """Import a file, and have its code travel with its objects: workers cannot import it."""
    import cloudpickle

    name = path.stem
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        existing = find_spec(name)
        origin = existing.origin if existing and existing.origin else str(path)
    require(
        origin is not None and Path(origin).resolve() == path,
        f"{path} has the name of another module ({origin or name}). Rename the file.",
    )
    if name not in sys.modules:
        spec = spec_from_file_location(name, path)
        assert spec is not None
        sys.modules[name] = module_from_spec(spec)
        try:
            source = decoded(path.read_bytes())  # Python's own loader refuses UTF-16
            linecache.cache[str(path)] = (len(source), None, source.splitlines(True), str(path))
            exec(compile(source, path, "exec", dont_inherit=True), vars(sys.modules[name]))
        except BaseException:
            del sys.modules[name]
            raise
    cloudpickle.register_pickle_by_value(sys.modules[name])
    return sys.modules[name]
