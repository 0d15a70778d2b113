# SPDX-License-Identifier: GPL-3.0-or-later
"""Second names of modules, under which version 0.1 had them."""
import importlib
import importlib.abc
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Optional

PACKAGE = __name__.rsplit(".", 2)[0]
ALIASES = {
    "arguments": "utilities.arguments",
    "codefile": "files.codefile",
    "codefile.reading": "files.codefile.reading",
    "codefile.writing": "files.codefile.writing",
    "decibels": "utilities.decibels",
    "fields": "files.fields",
    "figures": "utilities.figures",
    "link.channel": "linktest.channel",
    "link.demonstration": "linktest.demonstration",
    "link.endurance": "linktest.endurance",
    "link.recording": "files.recording",
    "link.trials": "linktest.trials",
    "loopback": "linktest.loopback",
    "output": "files.output",
    "plaintext": "utilities.plaintext",
    "running": "utilities.running",
    "tables": "files.tables",
    "textfile": "files.textfile",
}


class AliasImporter(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Answers the import of an alias with the very module that it stands for."""

    targets = {f"{PACKAGE}.{old}": f"{PACKAGE}.{new}" for old, new in ALIASES.items()}

    def find_spec(self, name: str, path: object = None,
                  target: object = None) -> Optional[ModuleSpec]:
        return ModuleSpec(name, self) if name in self.targets else None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        sys.modules[name] = importlib.import_module(self.targets[name])


def install() -> None:
    sys.meta_path.insert(0, AliasImporter())
