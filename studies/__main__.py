# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the manual's tables, figures and plots from the data in studies/data."""
import argparse
from pathlib import Path
from typing import Iterator, Sequence

import pages
import study


def _stale(names: Sequence[str]) -> Iterator[tuple[Path, str]]:
    """The files that differ from the data, each with its right text."""
    texts = {path: make() for name in names
             for path, make in study.find(name).files.items()}
    for page in pages.every_page():
        try:
            texts[page] = pages.filled(page.read_text("utf-8"), names)
        except ValueError as error:
            raise SystemExit(f"{page}: {error}") from None
    return ((path, text) for path, text in texts.items()
            if not path.exists() or text != path.read_text("utf-8"))


def main() -> None:
    parser = argparse.ArgumentParser(prog="studies", description=__doc__)
    add = parser.add_argument
    add("study", nargs="?", choices=study.names(), help="by default, every one")
    add("--simulate", nargs="*", metavar="RUN",
        help="first measure again: all of the study's runs, or those named")
    add("--workers", type=int, help="threads (default: every core)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    add("--no-plots", action="store_true", help="leave the plots as they are")
    add("--check", action="store_true",
        help="write nothing; fail if a file differs from the data")
    args = parser.parse_args()
    names = [args.study] if args.study else study.names()

    if args.simulate is not None:
        if not args.study:
            parser.error("--simulate needs a study")
        runs = study.find(args.study).runs
        if not runs or not set(args.simulate) <= set(runs):
            parser.error(f"the runs of {args.study} are: {', '.join(runs) or 'none'}")
        for name in args.simulate or runs:
            print(f"simulating: {name}", flush=True)
            runs[name](workers=args.workers, scheduler=args.scheduler)

    stale = dict(_stale(names))
    if args.check:
        parser.exit(bool(stale), "".join(
            f"{path} differs from the data: run python3 studies\n" for path in stale))
    for path, text in stale.items():
        path.write_text(text, "utf-8")
        print(f"wrote {path.relative_to(study.ROOT)}")
    for name in () if args.no_plots else names:
        for draw in study.find(name).plots:
            draw()


if __name__ == "__main__":
    main()
