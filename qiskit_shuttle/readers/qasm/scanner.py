"""The tokens of a program without comments."""

import re
from collections.abc import Callable
from typing import TypeVar

from qiskit_shuttle.errors import ShuttleError

Item = TypeVar("Item")

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<name>[^\W\d]\w*|\$[0-9]+)
    | (?P<number>0[xX][0-9a-fA-F_]+|0[bB][01_]+|0o[0-7_]+
        | (?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)(?:[eE][+-]?[0-9][0-9_]*)?)
    | (?P<mark>[][(){};,:@]|->|\+\+|&&|\|\||(?:\*\*|<<|>>|[-+*/%&|^~<>=!])=?|\#pragma|\#dim)
    | (?P<string>"[^"\n]*")
    | (?P<other>\S)
    | (?P<end>\Z)
    )""",
    re.VERBOSE,
)


class Scanner:
    """A place in a text.

    Attributes:
        token: The next token, which is empty at the end.
        kind: "name", "number", "mark", "string", "other" or "end".
        start: Where that token begins.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.token = self.kind = ""
        self.start = self._end = self._counted = 0
        self._line = 1
        self.take()

    @property
    def line(self) -> int:
        """The line of the next token, or of the last one at the end."""
        self._line += self.text.count("\n", self._counted, self.start)
        self._counted = self.start
        return self._line

    def take(self) -> str:
        """Return the next token, and pass it."""
        taken, found = self.token, _TOKEN.match(self.text, self._end)
        assert found
        assert found.lastgroup
        self.kind = kind = found.lastgroup
        self.token = found[kind]
        self.start, self._end = found.span(kind) if self.token else (self._end, self._end)
        return taken

    def skip_to(self, place: int) -> None:
        """Go on from a later place in the text."""
        self._end = place
        self.take()

    def rest_of_line(self) -> str:
        """Pass the next token, and return and pass what follows it on its line."""
        end = self.text.find("\n", self._end)
        rest = self.text[self._end : end if end >= 0 else None]
        self.skip_to(self._end + len(rest))
        return rest.strip()

    def accept(self, token: str) -> bool:
        """Pass this token if it is the next, and return whether it was."""
        if self.token != token:
            return False
        self.take()
        return True

    def expect(self, token: str) -> None:
        """Pass this token, which must be the next."""
        if self.token != token:
            raise self.unexpected(repr(token))
        self.take()

    def listed(self, item: Callable[[], Item], end: str) -> list[Item]:
        """Read items with commas between them, and the token that ends the list."""
        items = []
        while self.token != end:
            items.append(item())
            if not self.accept(","):
                break
        self.expect(end)
        return items

    def unexpected(self, wanted: str) -> ShuttleError:
        """Return the error for the next token, in whose place something else belongs."""
        if self.kind == "end":
            return ShuttleError(f"unexpected end-of-file, where {wanted} should follow.")
        return ShuttleError(
            f"{self.token[:40]!r} is not expected here, where {wanted} should follow. Look for a "
            "typo before it."
        )
