"""Text that has come from outside, as it is shown in messages."""

import difflib
from collections.abc import Collection


def printable(text: str) -> str:
    """With a space for each line break or control character, so that it cannot forge a line of a log."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)


def quoted(word: str) -> str:
    """A user's text as it is shown in a message: on one line, and short."""
    return repr(word if len(word) <= 60 else word[:57] + "...")


def suggestion(word: str, choices: Collection[str]) -> str:
    """The end of a message about a word that is not one of the choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower()[:100], by_lower_case, 1):
        return f"did you mean {by_lower_case[close[0]]!r}?"
    shown = ", ".join(list(choices)[:10]) + (", ..." if len(choices) > 10 else "")
    return f"the choices are {shown}" if choices else "none is defined"
