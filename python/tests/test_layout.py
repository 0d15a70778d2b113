# SPDX-License-Identifier: GPL-3.0-or-later
"""The package's top level is its public API, and released module names still import."""
import importlib
import pkgutil

import pytest

from gnuradio import nbturbo

RELEASED = {
    "arguments": "whole_number", "codefile": "dumps", "codefile.reading": "load",
    "codefile.writing": "describe", "decibels": "crossing", "family": "recommend",
    "fields": "parse_json", "figures": "save_figure", "grc": "check_code",
    "grc_cpp": "__doc__", "link.channel": "impair", "link.demonstration": "deliver",
    "link.endurance": "__doc__", "link.recording": "FORMATS", "link.trials": "THRESHOLDS",
    "loopback": "transfer", "output": "atomic_write", "plaintext": "printable",
    "running": "running", "tables": "load_interleaver", "textfile": "read_text",
}


@pytest.mark.parametrize("name, member", RELEASED.items())
def test_a_released_module_imports_and_is_loaded_once(name, member):
    module = importlib.import_module(f"gnuradio.nbturbo.{name}")
    assert getattr(module, member)
    assert importlib.import_module(module.__name__) is module


def test_the_top_level_holds_the_public_api_alone():
    modules = {module.name for module in pkgutil.iter_modules(nbturbo.__path__)
               if not module.ispkg and not module.name.startswith("_")}
    assert modules == {"channel", "code", "decoder", "family", "grc", "grc_cpp", "modem",
                       "stream", "windows"}
