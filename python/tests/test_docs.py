# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the snippets of the manual. A page joins by its name in PAGES."""
import json
import pathlib
import re
import subprocess

import pytest
from gnuradio.nbturbo import Code

DOCS = pathlib.Path(__file__).parents[2] / "docs"
PAGES = ["../README", "blocks", "codes", "design", "family", "files", "link", "python"]


@pytest.mark.parametrize("page", PAGES)
def test_snippets(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    snippets = re.findall(r"^```(python|sh|json)\n(.*?)^```",
                          (DOCS / f"{page}.md").read_text(), re.DOTALL | re.MULTILINE)
    assert snippets
    names = {}
    for language, text in snippets:
        if language == "python":
            exec(text, names)
        elif language == "sh":
            subprocess.run(["sh", "-ec", text], check=True)
        else:
            Code(json.loads(text))


def test_links_lead_somewhere():
    for page in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for name, anchor in re.findall(r"\]\(([^):#]*)(?:#([^)]+))?\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                names = [re.sub(r"[^\w -]", "", heading).lower() for heading in headings]
                assert anchor in [name.replace(" ", "-") for name in names], page.name
