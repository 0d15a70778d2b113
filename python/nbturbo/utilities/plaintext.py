# SPDX-License-Identifier: GPL-3.0-or-later
"""Text for terminals and spreadsheets, and that of users made harmless for them."""
import unicodedata

# Controls, halves of surrogate pairs, and the separators of lines and paragraphs.
_HIDDEN = ("Cc", "Cs", "Zl", "Zp")


def printable(text: str) -> str:
    """One line, with each character that would act or not encode spelt as an escape."""
    return "".join(ascii(each)[1:-1] if unicodedata.category(each) in _HIDDEN
                   or each in "\ufffe\uffff" else each for each in text)


def cell(text: str) -> str:
    """For CSV: with an apostrophe before what a spreadsheet would take for a formula."""
    text = printable(text)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def counted(number: int, one: str, several: str = "") -> str:
    """Such as "1 packet" and "2 packets"."""
    return f"{number} {one if number == 1 else several or one + 's'}"
