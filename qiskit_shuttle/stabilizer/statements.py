"""Stim's text format, read a line at a time, as Stim's own errors and circuits name no line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

import stim

from qiskit_shuttle.errors import ShuttleError

_DEEPEST = 50
_TAG = r"(?:\[[^\]]*\])?"
_BRACE = re.compile(rf"\s*(?:\}}|REPEAT{_TAG}\s+(\d{{1,19}})\s*\{{)", re.IGNORECASE | re.ASCII)
_HEAD = re.compile(rf"\w+({_TAG}(?:\([^)]*\))?)")
_ARGUMENTS = re.compile(rf"^(\w+{_TAG})\([^)]*\)")


class Statement(NamedTuple):
    """One instruction, with the number and the text of its line."""

    line: int
    text: str
    instruction: stim.CircuitInstruction

    @property
    def head(self) -> str:
        """Its name, tag and arguments. Stim would print the arguments with six digits only."""
        found = _HEAD.match(self.text)
        return self.instruction.name + (found[1] if found else "")


class Repeat(NamedTuple):
    """A `REPEAT` block, with the number and the text of its first line."""

    line: int
    text: str
    turns: int
    body: "Block"


Block: TypeAlias = list[Statement | Repeat]


def parse(text: str) -> Block:
    """Return the statements of a text, or raise `ShuttleError` at the first bad line."""
    top = Repeat(0, "", 1, [])
    opened = [top]
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        with at_line(number, line):
            start = 0
            while brace := _BRACE.match(line, start):
                start = brace.end()
                if brace[1] is not None:
                    opened[-1].body.append(block := Repeat(number, line, int(brace[1]), []))
                    opened.append(block)
                    _check(block, len(opened) - 1)
                elif opened.pop() is top:
                    raise ShuttleError("this '}' ends no REPEAT.")
            if (rest := line[start:].lstrip()) and not rest.startswith("#"):
                opened[-1].body.append(Statement(number, rest, _instruction(rest)))
    if opened[-1] is not top:
        with at_line(opened[-1].line, opened[-1].text):
            raise ShuttleError("this REPEAT has no '}'.")
    return top.body


def text_of(circuit: stim.Circuit) -> str:
    """Return the lines that Stim prints for a circuit, but with all digits of each coordinate."""
    lines = []
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            lines += [f"REPEAT {item.repeat_count} {{", text_of(item.body_copy()), "}"]
        else:
            digits = ", ".join(repr(number).removesuffix(".0") for number in item.gate_args_copy())
            lines.append(_ARGUMENTS.sub(rf"\1({digits})", str(item)))
    return "\n".join(lines)


@contextmanager
def at_line(number: int, text: str) -> Iterator[None]:
    """Put a line before each error about it, be that ours or Stim's."""
    try:
        yield
    except (ShuttleError, ValueError, IndexError) as error:
        shown = text if len(text) <= 60 else text[:57] + "..."
        cause = str(error).strip().partition("\n")[0][:300]
        raise ShuttleError(f"line {number} ({shown!r}): {cause}") from None


def _check(block: Repeat, depth: int) -> None:
    if not block.turns:
        raise ShuttleError("a REPEAT needs at least one turn.")
    if depth > _DEEPEST:
        raise ShuttleError(f"blocks may be nested {_DEEPEST} deep. Flatten the circuit.")


def _instruction(text: str) -> stim.CircuitInstruction:
    if text[:6].upper() == "REPEAT":
        raise ShuttleError("a block begins with its number of turns and a brace: 'REPEAT 10 {'.")
    if not (head := _HEAD.match(text)) or not text[head.end() :].partition("#")[0].isascii():
        raise ShuttleError("an instruction is a name and its targets, in ASCII: 'CX 0 1'.")
    (instruction,) = stim.Circuit(text + "\n")
    return instruction
