# SPDX-License-Identifier: GPL-3.0-or-later
import runpy

import pytest
from gnuradio import digital, fec, nbturbo

from drawing_board import ROOT, Canvas, compile_flowgraphs, platform, run_with_qt
from flowgraphs import finish

BLOCKS = sorted(path.name.partition(".")[0] for path in ROOT.glob("grc/*.block.yml"))
STREAM = ["encoder_bb", "mapper_bc", "demapper_cf", "decoder_fb", "decoder_cb"]


@pytest.fixture(scope="module", autouse=True)
def library():
    """Loading GNU Radio's own blocks prints warnings, which no test should see."""
    platform()


@pytest.fixture
def canvas():
    return Canvas()


# The monitor needs a Qt window, and has one in test_monitor.py.
@pytest.mark.parametrize("key", [key for key in BLOCKS if key != "nbturbo_monitor"])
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
            # gr-fec's definitions take no shaped code, so they have their own menu.
            name = "fec code" if name == "code" and key.endswith("_def") else name
            options = list(parameter.options)
            assert menus.setdefault(name, options) == options
    assert menus["algorithm"] == nbturbo.ALGORITHMS
    assert [eval(each) for each in menus["modulation"]] == [None, *nbturbo.MODULATIONS]
    assert all(nbturbo.Code(name).k for name in menus["code"])
    assert all(nbturbo.fec_encoder(name) for name in menus["fec code"])


@pytest.mark.parametrize("given, expected", [
    ("0.25", "0.25"), ("1/4", "(double(1) / 4)"), ("max(0, 7 // 2)", "3"),
    ("10**(-esn0/10)", "std::pow(10, (double((-this->esn0)) / 10))"),
    ("pow(esn0, -1) - 0.1", "(std::pow(this->esn0, (-1)) - 0.1)")])
def test_cpp_computes_what_python_would(tmp_path, given, expected):
    canvas = Canvas("cpp")
    canvas.add("variable", "esn0", value=5)
    canvas.join(canvas.add("blocks_null_source", "source"),
                canvas.add("nbturbo_decoder_cb", "decoder", n0=given, align='a"\\é'),
                canvas.add("blocks_null_sink", "sink", type="byte"))
    canvas.generate(tmp_path)
    text = (tmp_path / "drawn" / "drawn.cpp").read_text()
    assert expected.replace("this->", "") + "," in text
    assert ("esn0" in given) == (f"this->decoder->set_n0({expected});" in text)
    assert r'"a\042\134\303\251"' in text


def test_cpp_says_that_it_takes_no_code_file(tmp_path):
    nbturbo.Code("short-m4").save(tmp_path / "code.json")
    canvas = Canvas("cpp")
    canvas.loop(canvas.add("nbturbo_encoder_bb", "encoder", code=tmp_path / "code.json"))
    with pytest.raises(Exception, match="takes a code's name, not the file"):
        canvas.generate(tmp_path)


def test_the_examples_compile_and_the_stream_example_runs(tmp_path):
    printed = compile_flowgraphs(tmp_path, "examples/*.grc").splitlines()
    # Later releases deprecate Throttle for a block that 3.10.5 lacks.
    assert all("deprecated" in line for line in printed if "Warning" in line)
    run_with_qt(tmp_path, """
from gnuradio import blocks
from stream_codec import stream_codec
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
""")


@pytest.mark.parametrize("name, outputs", [
    ("flowgraph", ["received", "fused"]), ("link", ["received"]), ("fec", ["received"])])
def test_flowgraphs_of_the_first_release_still_run(tmp_path, monkeypatch, name, outputs):
    compile_flowgraphs(tmp_path, f"python/tests/fixtures/{name}-v1.grc")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sent").write_bytes(bytes(range(200)))
    finish(runpy.run_path(f"{name}_v1.py")[f"{name}_v1"]())
    for output in outputs:
        assert (tmp_path / output).read_bytes() == bytes(range(200))
