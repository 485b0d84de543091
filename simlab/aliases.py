"""Import paths of earlier releases, which plugins copied from their ``emc.py`` rely on."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: For each module that has gone, the one that has its names, and those of them that have changed.
MOVED: dict[str, tuple[str, dict[str, str]]] = {
    "simlab.inference.maximise": ("simlab.inference.search.maximise", {}),
    "simlab.estimators.panel.legs": ("simlab.estimators.panel.intervals", {"Legs": "Intervals"}),
}


class _Aliases:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home, renamed = MOVED[module.__name__]
        names = vars(import_module(home))
        vars(module).update(names | vars(module) | {old: names[renamed[old]] for old in renamed})


sys.meta_path.append(_Aliases())
