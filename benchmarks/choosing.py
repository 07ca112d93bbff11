"""The cases or parts that a benchmark's command line names."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection


def parse_choices(parser: ArgumentParser, known: Collection[str]) -> Namespace:
    """The names are in `which`. An unknown one ends the run before any work is done."""
    # Before Python 3.12, `choices` refuses an empty list.
    parser.add_argument("which", nargs="*", help=f"Default: all. Any of {', '.join(known)}.")
    given = parser.parse_args()
    if unknown := [word for word in given.which if word not in known]:
        parser.error(f"there is no case {unknown[0]!r}; name any of {', '.join(known)}")
    return given
