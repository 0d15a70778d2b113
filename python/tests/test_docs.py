# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the snippets of the manual, and checks its links and its other commands."""
import json
import pathlib
import re
import shlex
import subprocess

import pytest
from gnuradio.nbturbo import Code, _code
from gnuradio.nbturbo.cli import make_parser

ROOT = pathlib.Path(__file__).resolve().parents[2]
LIBRARY = pathlib.Path(_code.__file__).parents[3] / "lib" / "core"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def name_of(page):
    return str(page.relative_to(ROOT).with_suffix("")).removeprefix("docs/")


def snippets(page, languages="python|sh|json|c"):
    return re.findall(rf"^```({languages})\n(.*?)^```", page.read_text(),
                      re.DOTALL | re.MULTILINE)


def shell(text):
    subprocess.run(["sh", "-ec", text], check=True)


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    (tmp_path / "photo.jpg").write_bytes(bytes(range(256)) * 10)


@pytest.mark.parametrize("page", [page for page in PAGES if snippets(page)], ids=name_of)
def test_snippets(reader, page):
    names = {}
    for language, text in snippets(page):
        if language == "python":
            exec(text, names)
        elif language == "sh":
            shell(text)
        elif language == "json":
            Code(json.loads(text))
        else:
            subprocess.run(["cc", "-std=c11", "-Wall", "-Werror", "-xc", "-",
                            f"-I{ROOT}/include", f"-L{LIBRARY}", f"-Wl,-rpath,{LIBRARY}",
                            "-lnbturbo"], input=text, text=True, check=True)
            shell("./a.out")


def test_the_commands_that_are_not_run_have_valid_options():
    text = "".join(block for page in PAGES for _, block in snippets(page, "console"))
    text = text.replace("$s", "1").replace("$FREQ", "433.92M")
    commands = re.findall(r"(?:^[$>]|\|) +nbturbo ([^|\n]*)", text, re.MULTILINE)
    assert len(commands) > 10
    for command in commands:
        assert make_parser().parse_args(shlex.split(command, comments=True)).subcommand


def test_the_man_page_has_every_command_and_its_examples_run(reader):
    page = (ROOT / "apps" / "nbturbo.1").read_text().replace("\\-", "-")
    commands = {path.stem for path in ROOT.glob("python/nbturbo/cli/[a-z]*.py")}
    assert set(re.findall(r"^\.TP\n\.BR? ([a-z]+)", page, re.MULTILINE)) == commands
    shell(re.search(r"\.EX\n(.*)\.EE", page, re.DOTALL)[1] + "cmp photo.jpg copy.jpg")


def links(page):
    """The file and the anchor of each link, written in place or defined below."""
    text = page.read_text()
    targets = (re.findall(r"\]\(([^):]+)\)", text)
               + re.findall(r"^\[[\w-]+\]: ([^\s:]+)(?: |$)", text, re.MULTILINE))
    return [target.partition("#")[::2] for target in targets]


def test_every_page_can_be_reached_from_the_readme():
    reached = [ROOT / "README.md"]
    for page in reached:
        targets = {(page.parent / name).resolve() for name, _ in links(page)}
        reached += [path for path in targets if path in PAGES and path not in reached]
    assert set(reached) == set(PAGES)


def test_every_quoted_figure_names_its_source():
    for page in PAGES:
        prose = re.sub(r"(?s)```.*?```|`[^`]*`", "", page.read_text())
        defined = re.findall(r"^ *\[([\w-]+)\]: ", prose, re.MULTILINE)
        assert set(re.findall(r"\]\[([a-z][\w-]+)\]", prose)) == set(defined), page


def test_links_lead_somewhere():
    for page in PAGES:
        for name, anchor in links(page):
            target = page.parent / name if name else page
            assert target.exists(), f"{name_of(page)}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                names = [re.sub(r"[^\w -]", "", heading).lower() for heading in headings]
                assert anchor in [name.replace(" ", "-") for name in names], (
                    f"{name_of(page)}: {name}#{anchor}")


def test_the_files_that_the_manual_names_exist():
    for page in PAGES:
        for name in re.findall(r"`((?:examples|lib|python|studies|include)/[\w./-]*)`",
                               page.read_text()):
            assert "NAME" in name or (ROOT / name).exists(), f"{name_of(page)}: {name}"
