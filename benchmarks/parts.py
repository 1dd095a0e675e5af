"""The command line of a benchmark whose parts can be run one at a time."""

import argparse
from collections.abc import Callable

Part = Callable[[argparse.Namespace], None]


def run_parts(parser: argparse.ArgumentParser, *parts: Part, first: Part | None = None) -> None:
    """Run the parts that the command names, or else all, each under its docstring.

    `first` prepares for them, whichever they are.
    """
    named = {part.__name__: part for part in parts}
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(named)}; by default all")
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in named]:
        parser.error(f"There is no part {unknown[0]}. Choose from {', '.join(named)}.")
    if first:
        first(options)
    for name in options.parts or named:
        print(f"\n== {named[name].__doc__}")
        named[name](options)
