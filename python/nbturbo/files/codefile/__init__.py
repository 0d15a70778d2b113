# SPDX-License-Identifier: GPL-3.0-or-later
"""JSON code files. See docs/reference/code-file.md."""
from .reading import FORMAT, VERSION, build, load
from .writing import describe, dumps

__all__ = ["FORMAT", "VERSION", "build", "describe", "dumps", "load"]
