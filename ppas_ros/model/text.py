"""Text that has come from outside."""


def printable(text: str) -> str:
    """With a space for each line break or control character, so that it cannot forge a line of a log."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in text)
