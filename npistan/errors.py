"""The errors that a user can mend. Each message names the cause and the cure."""

import difflib
from collections.abc import Collection


class InputError(ValueError):
    """A file, option or folder cannot be used as given."""


class EngineError(InputError):
    """A Stan engine is missing or broken."""


def suggest(word: str, known: Collection[str]) -> str:
    """A sentence that offers the names closest to a misspelt one, or else lists them all."""
    close = difflib.get_close_matches(word, known, n=3)
    return f"Did you mean {' or '.join(close)}?" if close else f"Use one of {', '.join(known)}."
