# SPDX-License-Identifier: GPL-3.0-or-later
"""An installation in a fresh prefix, used with only the settings that it prints."""
import os
import pathlib
import re
import shlex
import subprocess
import sys

import pytest
from gnuradio.nbturbo import _code

TESTS = pathlib.Path(__file__).parent
ROOT = TESTS.parents[1]
BUILD = pathlib.Path(_code.__file__).parents[3]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return tmp_path_factory.mktemp("prefix")


@pytest.fixture(scope="module")
def shell(prefix, tmp_path_factory):
    printed = subprocess.check_output(["cmake", "--install", BUILD, "--prefix", prefix],
                                      text=True)
    settings = "\n".join(re.findall("^export .*", printed, re.MULTILINE))
    home = tmp_path_factory.mktemp("home")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.defpath])

    def run(script):
        done = subprocess.run(["sh", "-ec", f"{settings}\n{script}"], cwd=home, text=True,
                              capture_output=True, env={"PATH": path, "HOME": str(home)})
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


def test_the_module_loads_nothing_from_the_source_tree(shell, prefix):
    loaded = shell("python3 -c " + shlex.quote(
        "from gnuradio import nbturbo; print(open('/proc/self/maps').read())"))
    assert f"{prefix}/lib" in loaded and str(ROOT) not in loaded
    assert all(prefix in path.resolve().parents for path in prefix.rglob("*"))


def test_the_command_needs_no_settings(shell):
    assert "intact" in shell("unset PYTHONPATH; nbturbo demo --code klaimi-gf64 --esn0 9")


def test_the_python_example(shell, prefix):
    output = shell(f"python3 {prefix}/share/gnuradio/examples/nbturbo/error_rate.py")
    lost = [int(count) for count in re.findall(r"(\d+) of 50", output)]
    assert lost[0] > 40 and lost[-1] < 3


def test_the_c_example_builds_with_pkg_config(shell, prefix):
    output = shell(f"""
        cc {prefix}/share/gnuradio/examples/nbturbo/codec.c -o codec -lm \\
            $(pkg-config --cflags --libs nbturbo)
        LD_LIBRARY_PATH=$(pkg-config --variable libdir nbturbo) ./codec""")
    assert output.startswith("20 frames sent, 0 lost")


def test_the_c_library_exports_its_api_alone_and_needs_no_gnu_radio(shell, prefix):
    library = next(prefix.rglob("libnbturbo.so"))
    exported = shell(f"nm -D --defined-only --format=just-symbols {library}").split()
    paths = prefix.glob("include/nbturbo/**/*.h")
    headers = "".join(path.read_text() for path in paths)
    declared = re.findall(r"^NBT_API[^(]*?(\w+)\(", headers, re.MULTILINE)
    assert set(exported) == set(declared)
    assert "gnuradio" not in shell(f"objdump -p {library} | grep NEEDED")


def test_grc_lists_every_block(shell, prefix):
    listed = shell(f"PYTHONPATH=$PYTHONPATH:{TESTS} python3 -c " + shlex.quote(
        "from drawing_board import platform\n"
        "print(*(key for key, block in platform().blocks.items() if block.category))"))
    ours = {path.name.partition(".")[0] for path in ROOT.glob("grc/*.block.yml")}
    assert ours and ours <= set(listed.split())


@pytest.mark.parametrize("name, outputs", [("flowgraph", ["received", "fused"]),
                                           ("link", ["received"])])
def test_cpp_from_grc_builds_with_the_cmake_packages_and_runs(shell, prefix, name,
                                                              outputs):
    flowgraph = ROOT / f"python/tests/fixtures/{name}-v1.grc"
    assert shell(f"""
        sed 's/output_language: python/output_language: cpp/' {flowgraph} > in.grc
        grcc -o . in.grc >&2
        # The stock PDU to Tagged Stream block misspells its type, and links nothing.
        sed -i 's/gr[.]types[.]/gr::types::/' {name}_v1/{name}_v1.cpp
        sed -i 's/gnuradio::gnuradio-blocks/& gnuradio::gnuradio-pdu/' {name}_v1/*.txt
        cmake -S {name}_v1 -B {name} -DCMAKE_PREFIX_PATH={prefix} >&2
        cmake --build {name} >&2
        seq 100 149 > sent
        rm -f received
        {name}/{name}_v1 >&2
        cat {" ".join(outputs)}""").split() == [*map(str, range(100, 150))] * len(outputs)
