# SPDX-License-Identifier: GPL-3.0-or-later
"""The direction of the includes, as docs/architecture.md gives it."""
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CORE = ROOT / "lib" / "core"
PUBLIC = ROOT / "include"
LAYERS = ["base", "dsp", "code", "modem", "decode", "frame", "waveform", "link",
          "station", "study"]


def sources(directory):
    found = sorted(path for path in directory.rglob("*")
                   if path.suffix in (".c", ".cc", ".h"))
    assert found
    return found


def includes(path):
    """The project's own files that a file includes."""
    text = path.read_text()
    for quote, name in re.findall(r'^#\s*include ([<"])(.+?)[>"]', text, re.M):
        places = [each / name for each in (path.parent, CORE, PUBLIC)]
        found = [each.resolve() for each in places if each.is_file()]
        assert found or quote == "<", f"{path} includes {name}, which is nowhere"
        yield from found[:1]


def layer(path):
    """A public header lies in the lowest layer that defines one of its functions."""
    if CORE in path.parents:
        return LAYERS.index(path.relative_to(CORE).parts[0])
    names = re.findall(r"^NBT_API [^(]*?(\w+)\(", path.read_text(), re.M)
    return min((DEFINED[name] for name in names if name in DEFINED), default=None)


DEFINED = {name: layer(path) for path in sources(CORE) if path.suffix == ".c"
           for name in re.findall(r"^(?!static)\w[^(\n]*?\b(nbt_\w+)\(",
                                  path.read_text(), re.M)}


def test_the_core_includes_only_its_own_layer_and_those_below():
    upwards = [f"{path.relative_to(ROOT)} includes {header.relative_to(ROOT)}"
               for path in sources(CORE) + sources(PUBLIC / "nbturbo")
               for header in includes(path)
               if None not in (layer(path), layer(header))
               and layer(header) > layer(path)]
    assert upwards == []


def test_a_waveform_knows_no_decoder():
    for path in sources(CORE / "waveform"):
        assert LAYERS.index("decode") not in map(layer, includes(path)), path


@pytest.mark.parametrize("directory",
                         ["lib/blocks", "python/nbturbo/bindings", "include"])
def test_only_the_core_includes_its_private_headers(directory):
    for path in sources(ROOT / directory):
        assert [each for each in includes(path) if CORE in each.parents] == [], path


def test_the_core_includes_nothing_of_gnu_radio():
    for path in sources(CORE) + sources(PUBLIC / "nbturbo"):
        assert not re.search(r"#\s*include <(gnuradio|pmt)/", path.read_text()), path


@pytest.mark.parametrize("directory", ["dsp", "frame", "waveform", "link"])
def test_the_links_modules_form_no_circle(directory):
    """A module is a header with the source file of the same name."""
    needs = {}
    for path in sources(CORE / directory):
        module = path.with_suffix("")
        needs.setdefault(module, set()).update(
            {each.with_suffix("") for each in includes(path)} - {module})
    graphlib.TopologicalSorter(needs).prepare()
