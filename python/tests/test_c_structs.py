# SPDX-License-Identifier: GPL-3.0-or-later
"""That the C API's structs and enums grow only as docs/c-api.md allows."""
import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
RELEASES = sorted((ROOT / "python" / "tests" / "fixtures").glob("c-types-so*.json"))


def public_types(include):
    """Each struct's fields and each enum's values, as they are declared."""
    text = "".join(path.read_text() for path in sorted(include.rglob("*.h")))
    text = " ".join(re.sub(r"/\*.*?\*/", "", text, flags=re.S).split())
    return {name: [each.strip() for each in body.split(";" if kind == "struct" else ",")
                   if each.strip()]
            for kind, body, name in re.findall(
                r"typedef (struct|enum)(?: \w+)? {([^{}]*)} (\w+);", text)}


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_types_grow_at_their_end_and_with_the_soname(release):
    released = json.loads(release.read_text())
    today = public_types(ROOT / "include" / "nbturbo")
    for name, members in released.items():
        assert today[name][:len(members)] == members, name

    [soname] = re.findall(r"set\(NBT_ABI_VERSION (\d+)\)",
                          (ROOT / "CMakeLists.txt").read_text())
    if any(today[name] != members for name, members in released.items()):
        assert int(soname) > int(release.stem.removeprefix("c-types-so"))
