# SPDX-License-Identifier: GPL-3.0-or-later
"""What every plot needs: literal text, and a file that is written whole."""
import os
from typing import Any

from ..files.output import FilePath, atomic_write
from .plaintext import printable

# Matplotlib's default is Type 3 fonts, which IEEE's and ACM's checks refuse.
_TRUETYPE_FONTS = {"pdf.fonttype": 42, "ps.fonttype": 42}


def literal(text: str) -> str:
    """Matplotlib takes $ for mathematics, and hides a label that starts with _."""
    lines = "\n".join(map(printable, text.split("\n")))
    return (" " if lines.startswith("_") else "") + lines.replace("$", r"\$")


def figure_format(path: FilePath) -> str:
    """The format that the name ends in. Refuses one that Matplotlib cannot write."""
    from matplotlib.backend_bases import FigureCanvasBase
    formats = FigureCanvasBase.get_supported_filetypes()
    name = os.path.splitext(path)[1][1:].lower()
    if name not in formats:
        raise ValueError(f"{os.fspath(path)}: a plot's name must end in one of "
                         f".{', .'.join(formats)}")
    return name


def save_figure(figure: Any, path: FilePath) -> None:
    """Writes the figure in the format that the name ends in, whole or not at all."""
    import matplotlib
    name = figure_format(path)
    with atomic_write(path, "wb") as file, matplotlib.rc_context(_TRUETYPE_FONTS):
        try:
            figure.savefig(file, format=name)
        except RuntimeError as error:  # such as .pgf without LaTeX
            raise ValueError(f"{os.fspath(path)}: {error}") from None
