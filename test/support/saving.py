"""The ways in which editors and operating systems save the same text."""

import codecs

SAVERS = {
    "utf-8": lambda text: text.encode(),
    "utf-8 marked": lambda text: text.encode("utf-8-sig"),
    "utf-8 marked twice": lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
    "utf-16 from Notepad": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \t\n")).encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "DOS end mark": lambda text: text.encode() + b"\x1a",
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "tabs for indents": lambda text: text.replace("\n    ", "\n\t").encode(),
    "Windows-1252 comment": lambda text: "# Gebäude Süd\n".encode("cp1252") + text.encode(),
}
