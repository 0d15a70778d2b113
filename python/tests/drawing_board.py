# SPDX-License-Identifier: GPL-3.0-or-later
"""GRC without its window."""
import functools
import inspect
import os
import pathlib
import runpy
import subprocess
import sys

from gnuradio import gr
from gnuradio.grc.core.platform import Platform

from flowgraphs import finish

ROOT = pathlib.Path(__file__).parents[2]


@functools.cache
def platform():
    settings = dict(name="GRC", prefs=gr.prefs(), version=gr.version(),
                    version_parts=(gr.major_version(), gr.api_version(),
                                   gr.minor_version()))
    if "install_prefix" in inspect.signature(Platform.Config).parameters:  # 3.10.12
        settings["install_prefix"] = gr.prefix()
    made = Platform(**settings)
    made.build_library()
    return made


def compile_flowgraphs(directory, pattern):
    files = list(ROOT.glob(pattern))
    compiled = subprocess.run(["grcc", "-o", directory, *files], capture_output=True,
                              text=True)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    assert compiled.stdout.count(">>> Generating") == len(files) > 0
    return compiled.stdout


def run_with_qt(directory, script):
    start = ("from PyQt5 import Qt; from flowgraphs import running, wait_until\n"
             "application = Qt.QApplication([])\n")
    search = os.pathsep.join([str(directory), str(ROOT / "python/tests"),
                              os.environ["PYTHONPATH"]])
    ran = subprocess.run(
        [sys.executable, "-c", start + script], text=True, capture_output=True,
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": search,
             "HOME": str(directory), "XDG_RUNTIME_DIR": str(directory),
             "XDG_CONFIG_HOME": str(directory)})
    said = ran.stdout + ran.stderr
    assert (ran.returncode, said) == (0, ""), said


class Canvas:
    """A flowgraph, drawn as a user would."""

    def __init__(self, language="python"):
        self.graph = platform().make_flow_graph()
        self.graph.import_data({"options": {"parameters": {
            "id": "drawn", "generate_options": "no_gui", "run_options": "run",
            "output_language": language}, "states": {}},
            "blocks": [], "connections": [], "metadata": {"file_format": 1}})

    def add(self, key, name, **parameters):
        block = self.graph.new_block(key)
        for parameter, value in {"id": name, **parameters}.items():
            block.params[parameter].set_value(value)
        self.graph.rewrite()
        return block

    def join(self, *blocks):
        for first, second in zip(blocks, blocks[1:]):
            self.graph.connect(first.sources[0], second.sinks[0])

    def errors(self):
        self.graph.rewrite()
        self.graph.validate()
        for block in self.graph.blocks:
            for parameter in block.params.values():
                parameter.hide  # Drawing a block evaluates this.
        return "\n".join(message for _, message in self.graph.iter_error_messages())

    def generate(self, directory):
        assert self.errors() == ""
        self.graph.grc_file_path = str(directory / "drawn.grc")
        platform().Generator(self.graph, str(directory)).write()

    def build(self, directory):
        self.generate(directory)
        return runpy.run_path(str(directory / "drawn.py"))["drawn"]()

    def loop(self, *blocks):
        """Sends 675 bytes through the blocks."""
        self.join(self.add("blocks_vector_source_x", "source", type="byte", repeat=False,
                           vector="[i % 251 for i in range(675)]"),
                  *blocks, self.add("blocks_vector_sink_x", "sink", type="byte"))

    def delivers(self, directory):
        graph = self.build(directory)
        finish(graph)
        return graph.sink.data() == [i % 251 for i in range(675)]
