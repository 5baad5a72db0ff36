"""Errors that are shown to the user as one message, with no traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """The user gave something that cannot be used. Commands exit with status 2."""


class RunError(RuntimeError):
    """Something outside the program failed while it ran. Commands exit with status 1."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Name the choice nearest to a mistyped word, and list them all."""
    by_spelling = {choice.lower(): choice for choice in choices}
    listed = ", ".join(by_spelling.values())
    nearest = difflib.get_close_matches(word.lower(), by_spelling, n=1, cutoff=0.3)
    if not nearest or len(by_spelling) == 1:
        return f"Choose from: {listed}"
    return f"Did you mean '{by_spelling[nearest[0]]}'? Choose from: {listed}"
