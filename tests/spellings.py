"""The ways in which one text file comes back from editors and other systems."""

import codecs

# Each takes the clean text and the mark that starts a comment, and gives the file's bytes.
SPELLINGS = {
    "byte-order mark": lambda text, _: text.encode("utf-8-sig"),
    "UTF-16": lambda text, _: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16, big-endian": lambda text, _: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 without a mark": lambda text, _: text.encode("utf-16-le"),
    "Windows-1252": lambda text, mark: f"{mark} “5 µs”… by Zoë\n{text}".encode("cp1252"),
    "CRLF": lambda text, _: text.replace("\n", "\r\n").encode(),
    "CR": lambda text, _: text.replace("\n", "\r").encode(),
    "blank lines on top": lambda text, _: f"\n \t\n\n{text}".encode(),
    "comments on top": lambda text, mark: f"{mark} π/2; {{a}}\n\n  {mark} more\n{text}".encode(),
    "no final newline": lambda text, _: text.rstrip().encode(),
    "trailing spaces": lambda text, _: text.replace("\n", " \t\n").encode(),
}
