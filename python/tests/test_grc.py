# SPDX-License-Identifier: GPL-3.0-or-later
import os
import pathlib
import runpy
import subprocess
import sys

import pytest
from gnuradio import digital, fec, gr, nbturbo
from gnuradio.grc.core.platform import Platform

from flowgraphs import finish

ROOT = pathlib.Path(__file__).parents[2]
BLOCKS = sorted(path.name.partition(".")[0] for path in ROOT.glob("grc/*.block.yml"))
STREAM = ["encoder_bb", "mapper_bc", "demapper_cf", "decoder_fb", "decoder_cb"]


@pytest.fixture(scope="module")
def platform():
    made = Platform(name="GRC", prefs=gr.prefs(), version=gr.version(),
                    version_parts=(gr.major_version(), gr.api_version(),
                                   gr.minor_version()))
    made.build_library()
    return made


class Canvas:
    """A flowgraph, drawn as a user would."""

    def __init__(self, platform):
        self.platform, self.graph = platform, platform.make_flow_graph()
        self.graph.import_data({"options": {"parameters": {
            "id": "drawn", "generate_options": "no_gui", "run_options": "run"},
            "states": {}}, "blocks": [], "connections": [],
            "metadata": {"file_format": 1}})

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
        self.platform.Generator(self.graph, str(directory)).write()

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


@pytest.fixture
def canvas(platform):
    return Canvas(platform)


@pytest.mark.parametrize("key", BLOCKS)
def test_every_block_builds_with_its_defaults(canvas, tmp_path, capfd, key):
    block = canvas.add(key, "block")
    assert block.documentation[""]
    for ports, stock in [(block.active_sinks, "source"), (block.active_sources, "sink")]:
        for port in (port for port in ports if port.domain == "stream"):
            end = canvas.add(f"blocks_null_{stock}", f"{stock}{port.key}",
                             type=port.dtype, vlen=port.vlen)
            canvas.graph.connect(port, next(end.active_ports()))
    assert canvas.build(tmp_path).block
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("receiver", [["decoder_cb"], ["demapper_cf", "decoder_fb"]])
def test_the_defaults_deliver(canvas, tmp_path, capfd, receiver):
    canvas.loop(*(canvas.add(f"nbturbo_{name}", name)
                  for name in ["encoder_bb", "mapper_bc", *receiver]))
    assert canvas.delivers(tmp_path)
    assert capfd.readouterr() == ("", "")


def test_a_code_file_and_a_constellation_object(canvas, tmp_path):
    nbturbo.Code("gf256:k=200,rate=1/2").save(tmp_path / "code.json")
    canvas.add("variable_constellation", "points", type="8psk")
    code = {"code": tmp_path / "code.json"}
    canvas.loop(canvas.add("nbturbo_encoder_bb", "encoder", **code),
                canvas.add("nbturbo_mapper_bc", "mapper", modulation="points", **code),
                canvas.add("nbturbo_demapper_cf", "demap", modulation="points", **code),
                canvas.add("nbturbo_decoder_fb", "decoder", **code))
    assert canvas.delivers(tmp_path)
    assert isinstance(canvas.graph.evaluate("points"), digital.constellation)


def test_the_definitions_drop_into_the_extended_blocks(canvas, tmp_path):
    for end in ("encoder", "decoder"):
        canvas.add(f"variable_nbturbo_{end}_def", end, ndim=1)
    canvas.add("variable_nbturbo_decoder_def", "grid", ndim=2, dim1=3, dim2=2)
    canvas.loop(canvas.add("blocks_unpack_k_bits_bb", "unpack", k=8),
                canvas.add("fec_extended_encoder", "encode", encoder_list="encoder"),
                canvas.add("blocks_char_to_float", "as_float"),
                canvas.add("blocks_add_const_vxx", "centre", type="float", const=-0.5),
                canvas.add("fec_extended_decoder", "decode", decoder_list="decoder"),
                canvas.add("blocks_pack_k_bits_bb", "pack", k=8))
    assert canvas.delivers(tmp_path)
    grid = canvas.build(tmp_path).grid
    assert [len(row) for row in grid] == [2, 2, 2]
    assert isinstance(grid[2][1], fec.generic_decoder)


@pytest.mark.parametrize("parameter, value, cause", [
    ("code", "klaimi", "unknown code"), ("code", "absent.json", "No such file"),
    ("modulation", "[1, 2, 3]", "power of two"), ("n0", -1, "n0 >= 0"),
    ("algorithm", "guess", "guess"), ("iterations", -1, "iterations must"),
    ("threads", 999, "threads must"), ("osd", 2, "256")])
def test_a_bad_parameter_shows_its_cause(canvas, parameter, value, cause):
    canvas.add("nbturbo_decoder_cb", "decoder", **{parameter: value})
    assert "Assertion" in canvas.errors()
    assert cause in canvas.errors()


def test_the_drop_downs_agree_with_the_library(canvas):
    menus = {}
    for key in [*(f"nbturbo_{name}" for name in STREAM), "variable_nbturbo_encoder_def",
                "variable_nbturbo_decoder_def"]:
        for name, parameter in canvas.add(key, "block").params.items():
            options = list(parameter.options)
            assert menus.setdefault(name, options) == options
    assert menus["algorithm"] == nbturbo.ALGORITHMS
    assert [eval(each) for each in menus["modulation"]] == [None, *nbturbo.MODULATIONS]
    assert all(nbturbo.Code(name).k for name in menus["code"])


RUN_THE_STREAM_EXAMPLE = """
from PyQt5 import Qt
from gnuradio import blocks
from flowgraphs import running, wait_until
from stream_codec import stream_codec

application = Qt.QApplication([])
graph = stream_codec()
sent, decoded = blocks.vector_sink_b(), blocks.vector_sink_b()
rate = blocks.probe_signal_f()
graph.connect(graph.throttle, sent)
graph.connect(graph.decoder, decoded)
graph.connect(graph.average, rate)
graph.set_esn0_db(9)
with running(graph):
    wait_until(lambda: len(decoded.data()) > 5000 and graph.average.nitems_written(0))
    assert decoded.data()[:5000] == sent.data()[:5000] and rate.level() == 0
    graph.set_esn0_db(4)
    wait_until(lambda: rate.level() > 0)
"""


def test_the_examples_and_an_old_flowgraph_compile_and_run(tmp_path, monkeypatch):
    files = [*ROOT.glob("examples/*.grc"), *ROOT.glob("python/tests/fixtures/*.grc")]
    compiled = subprocess.run(["grcc", "-o", tmp_path, *files], capture_output=True,
                              text=True)
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    assert compiled.stdout.count(">>> Generating") == len(files)
    assert "Warning" not in compiled.stdout.partition("flowgraph-v1")[0]

    search = os.pathsep.join([str(ROOT / "python/tests"), os.environ["PYTHONPATH"]])
    ran = subprocess.run(
        [sys.executable, "-c", RUN_THE_STREAM_EXAMPLE], cwd=tmp_path, text=True,
        capture_output=True, env={**os.environ, "QT_QPA_PLATFORM": "offscreen",
                                  "XDG_RUNTIME_DIR": str(tmp_path), "PYTHONPATH": search,
                                  "XDG_CONFIG_HOME": str(tmp_path)})
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "", "")

    monkeypatch.chdir(tmp_path)
    (tmp_path / "sent").write_bytes(bytes(range(200)))
    finish(runpy.run_path("flowgraph_v1.py")["flowgraph_v1"]())
    for name in ("received", "fused"):
        assert (tmp_path / name).read_bytes() == bytes(range(200))
