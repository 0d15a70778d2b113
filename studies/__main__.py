# SPDX-License-Identifier: GPL-3.0-or-later
"""Remakes the manual's tables and plots from the counts in studies/data."""
import argparse

import family
import papers
from gnuradio.nbturbo.files.output import atomic_write

STUDIES = {"family": family, "papers": papers}


def main() -> None:
    parser = argparse.ArgumentParser(prog="studies", description=__doc__)
    commands = parser.add_subparsers(dest="study", required=True)
    for name, study in STUDIES.items():
        add = commands.add_parser(name, help=study.__doc__).add_argument
        add("--simulate", nargs="*", choices=study.RUNS, metavar="NAME",
            help=f"first simulate all, or some of: {', '.join(study.RUNS)}")
        add("--workers", type=int, help="threads (default: every core)")
        add("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
        add("--check", action="store_true",
            help="write nothing; fail if a file differs from the counts")
    args = parser.parse_args()
    study = STUDIES[args.study]
    for name in () if args.simulate is None else args.simulate or study.RUNS:
        study.simulate(name, workers=args.workers, scheduler=args.scheduler)
    for path, text in study.texts().items():
        if not args.check:
            with atomic_write(path) as file:
                file.write(text)
        elif text != path.read_text("utf-8"):
            parser.exit(1, f"{path} differs from the counts\n")
    if not args.check:
        study.draw()


if __name__ == "__main__":
    main()
