"""The two kinds of schedule file: the command table (.txt) and the controller's program (.json).

Both list the circuit's operations apart from the commands, so that a replay of the file can tell
when a `DG` has been dropped, altered or moved.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.op import LOOP, SILENT, Op
from qiskit_shuttle.limits import MAX_IONS, MAX_TURNS, check_stream
from qiskit_shuttle.machines.registry import driver_of
from qiskit_shuttle.result.records import (
    Stored,
    check_loops,
    damaged,
    fits,
    read_head,
    with_operations,
    write_head,
    write_operations,
)
from qiskit_shuttle.stream.commands import BORDER_COMMANDS, check_format, text_of
from qiskit_shuttle.stream.metrics import Metrics
from qiskit_shuttle.textfile import StrPath, decode, naming

MAX_SCHEDULE_BYTES = 1_000_000_000

# Each key of a table's comment lines, and how its value looks. Any other comment is the user's.
_VALUES = {
    "format": r"\d+(\.\d+)?$",
    "machine": r"\{",
    "name": r'".*"$',
    "lower_bound": r"[\d.e+-]+$",
    "bits": r"\d+$",
    "registers": r"\{",
    "initial_layout": r"\[",
    "final_layout": r"\[",
    "stim": r'\{\s*"',
    "operations": r"\d+$",
    "op": r"\{",
}
_KEYED = re.compile(r"#\s*(\w+)\s*[:=]\s*(.*)")
_COMMENTS_ON_TOP = re.compile(r"(?:\s+|(?:#|//).*)*+")
_PROGRAM = ("conditions", "commands", "frames")


def to_table(stored: Stored) -> str:
    """Return the text of a .txt file."""
    head = {**write_head(stored), "operations": len(stored.ops)}
    return "".join(
        [
            "# A schedule of qiskit-shuttle. A line is: index command count parameters\n",
            *(
                f"# {key}: {json.dumps(value)}\n"
                for key, value in head.items()
                if value is not None
            ),
            stored.commands.removesuffix("\n"),
            "\n# The circuit that these commands must carry out:\n",
            *(f"# op: {json.dumps(record)}\n" for record in write_operations(stored)),
        ]
    )


def to_json(stored: Stored, metrics: Metrics, program: Mapping[str, list[Any]]) -> str:
    """Return the text of a .json file, with a line for each command."""
    head = {**write_head(stored), "metrics": asdict(metrics)}
    lists: dict[str, Iterable[Any]] = {**program, "circuit": write_operations(stored)}
    parts = [f'"{key}": {json.dumps(value)}' for key, value in head.items()]
    for key, entries in lists.items():
        lines = ",".join(f"\n    {json.dumps(entry)}" for entry in entries)
        parts.append(f'"{key}": [{lines}\n  ]')
    return "{\n  " + ",\n  ".join(parts) + "\n}\n"


def is_schedule(data: bytes) -> bool:
    """Whether a file begins as a schedule does, and as no circuit does."""
    return bool(re.match(r'\{\s*"|\d+\s+[A-Z]+\s+\d', _opening(decode(data))))


def parse(data: bytes, path: StrPath) -> Stored:
    """Read either kind of file. Whether its commands are legal is for the replay to say."""
    with naming(path):
        return _parse(data)


def _parse(data: bytes) -> Stored:
    text = decode(data, "utf-8")  # JSON has no other encoding, and a guess could garble a name
    if not text.strip():
        raise ShuttleError("The file is empty. Save the schedule again.")
    return _from_json(text) if _opening(text).startswith("{") else _from_table(decode(data))


def _comments_on_top(text: str) -> str:
    found = _COMMENTS_ON_TOP.match(text)
    return found[0] if found else ""


def _opening(text: str) -> str:
    start = len(_comments_on_top(text))
    return text[start : start + 100]


def _decoded(text: str, first_line: int) -> Any:
    try:
        return json.loads(text, parse_float=_number)
    except json.JSONDecodeError as error:
        cause = f"line {first_line + error.lineno - 1} is not valid JSON ({error.msg})"
    except (RecursionError, ValueError):
        cause = "a value is nested too deeply, or has too many digits"
    raise damaged(cause)


def _number(digits: str) -> float:
    """Read a number. To JSON, and to many programs that write it, 12.0 is 12."""
    value = float(digits)
    return int(value) if value.is_integer() and digits[0] != "-" and value < 2**53 else value


def _from_json(text: str) -> Stored:
    skipped = _comments_on_top(text)
    if (garbled := text.find("\ufffd", len(skipped))) >= 0:
        line = text.count("\n", 0, garbled) + 1
        raise ShuttleError(f"Line {line} is not in UTF-8. Save the file in that encoding.")
    document = _decoded(text[len(skipped) :], skipped.count("\n") + 1)
    if "format" not in document:
        raise ShuttleError('This is no schedule: it has no "format". Write one with Schedule.save.')
    stored = read_head(document)
    for key in (*_PROGRAM, "circuit"):
        entries = document.get(key)
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise damaged(f"{key!r} must be a list of objects")
    return with_operations(stored, document["circuit"])._replace(
        commands="".join(map(_line, document["commands"])),
        program={key: document[key] for key in _PROGRAM},
    )


def _line(entry: Mapping[str, Any]) -> str:
    """Return the table's line for one of the "commands"."""
    index, name, parameters = entry.get("index"), entry.get("command"), entry.get("parameters")
    if type(index) is int and isinstance(name, str) and isinstance(parameters, list):
        line = f"{index} {text_of(name, tuple(parameters))}"
        if line.isprintable():
            return line + "\n"
    raise damaged(f'a command needs its "index", "command" and "parameters", unlike {entry!r:.100}')


def _from_table(text: str) -> Stored:
    check_stream(text.count("\n") // 2)
    lines: list[str] = []
    keyed: dict[str, list[tuple[str, int]]] = {key: [] for key in _VALUES}
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line and not line.startswith(("#", "//")):
            lines.append(" ".join(line.split()) + "\n")
        elif (found := _KEYED.match(line)) and found[1] in _VALUES:
            keyed[found[1]] += [(found[2], number)] if re.match(_VALUES[found[1]], found[2]) else []
    records = keyed.pop("op")
    head = _head(keyed)
    stored = read_head(head)._replace(commands="".join(lines))
    if not records and "operations" not in head:
        check_loops(ops := list(_implied_operations(stored, lines)))
        return stored._replace(ops=ops)
    if len(records) != head.get("operations", len(records)):
        raise damaged(
            f"it should end with {head['operations']} lines '# op:', but has {len(records)}, as if "
            "it had been cut short"
        )
    return with_operations(stored, (_decoded(*record) for record in records))


def _head(keyed: Mapping[str, list[tuple[str, int]]]) -> dict[str, Any]:
    """Return the values of the comment lines, each given as its texts and their line numbers."""
    for value in keyed["format"]:  # a newer version may spell all else in another way
        check_format(_decoded(*value))
    if not keyed["format"] or not keyed["machine"]:
        raise ShuttleError(
            "A schedule is JSON, or a table with its format and its machine in comment lines. "
            "If this is a table, put lines like these on top:\n"
            '# format: 1\n# machine: {"kind": "segmented"}'
        )
    for key, values in keyed.items():
        if len({text for text, _ in values}) > 1:
            raise damaged(f"lines {values[0][1]} and {values[-1][1]} both give its {key!r}")
    return {key: _decoded(*values[0]) for key, values in keyed.items() if values}


def _implied_operations(stored: Stored, lines: Iterable[str]) -> Iterator[Op]:
    """Yield the circuit that a table's own commands spell out."""
    driver = driver_of(stored.machine)
    borders = {command: name for name, command in BORDER_COMMANDS.items()}
    for index, line in enumerate(lines):
        command = "".join((words := line.split())[1:2])
        if command == "WAIT":
            raise damaged(
                f"command {index} is a WAIT, but no line '# op:' gives its delay's length"
            )
        if command in borders:
            turns = [int(word) for word in words[3:4] if len(word) < 9 and word.isdecimal()]
            border = Op(borders[command], (0,), turns if borders[command] == LOOP else ())
            if not fits(border, driver.gate_set):
                raise damaged(f"the LOOP of command {index} needs 1 to {MAX_TURNS:,} turns")
            yield border
        if command != "DG":
            continue
        ions = {int(word): None for word in words[4:] if len(word) < 9 and word.isdecimal()}
        op = Op("".join(words[3:4]), tuple(ion for ion in ions if ion < MAX_IONS))
        if op.name in SILENT or len(op.qubits) != len(words[4:]) or not fits(op, driver.gate_set):
            raise ShuttleError(
                f"Command {index} ({line.strip()[:80]!r}) is illegal: a DG runs r, measure or "
                f"reset on one ion, or {' or '.join(driver.entanglers)} on two, and ions "
                f"are numbered from 0 to {MAX_IONS - 1}."
            )
        yield op
