"""Reading a stream's lines, and saying what is wrong with one."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.stream.commands import Command

# The numbers of parameters that each command may have.
ParameterCounts = Mapping[str, Sequence[int]]
ONE_OR_MORE = range(1, 1 << 32)

_LONGEST_NUMBER = 18
# A text is read so much at a time, so that a long one is never held as lines.
_PAGE_CHARACTERS = 1 << 20


class Violation(Exception):
    """Raised by a rule, with the words that tell how the current command breaks it."""


def illegal(index: int, line: str, rule: str) -> ShuttleError:
    """Return the error for a command that breaks a rule."""
    shown = line if len(line) <= 80 else line[:77] + "..."
    return ShuttleError(f"Command {index} ({shown!r}) is illegal: {rule}.")


def pages_of_lines(text: str) -> Iterator[list[str]]:
    """Yield a text's lines, some at a time."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PAGE_CHARACTERS) + 1 or len(text)
        yield text[start:end].splitlines()
        start = end


def parse(counts: ParameterCounts, number: Callable[[str, str], float], body: str) -> Command:
    """Return the command of a line without its index. `number` reads an unusual parameter."""
    name, *words = body.split() or [""]
    if name not in counts:
        raise Violation(f"this machine's commands are {', '.join(counts)}")
    if not words or words.pop(0) != str(len(words)):
        raise Violation(f"its count must be the number of its parameters, {len(words)}")
    if len(words) not in counts[name]:
        raise wrong_count(name, counts[name])
    operation = [words.pop(0)] if name == "DG" else []
    digits = "".join(words)
    if digits.isascii() and digits.isdigit() and max(map(len, words)) <= _LONGEST_NUMBER:
        return name, (*operation, *map(int, words))
    return name, (*operation, *(number(name, word) for word in words))


def whole_number(name: str, word: str) -> int:
    """Read one parameter of the command `name`."""
    if not (word.isascii() and word.isdigit() and len(word) <= _LONGEST_NUMBER):
        raise Violation(f"the parameter {word[:20]!r} of {name} must be a whole number")
    return int(word)


def wrong_count(name: str, counts: Sequence[int]) -> Violation:
    """Return the violation of a command that has none of these numbers of parameters."""
    if isinstance(counts, range):
        wanted = f"{counts[0]} or more" if counts.step == 1 else f"{counts[0]}, {counts[1]}, …"
    else:
        wanted = " or ".join(map(str, counts))
    return Violation(f"{name} takes {wanted} parameters")
