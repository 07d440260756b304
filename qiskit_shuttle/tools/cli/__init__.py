"""The `qiskit-shuttle` command: its arguments, and its way of failing.

Qiskit takes long to import, so nothing here does that until a command has work to do.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import click

from qiskit_shuttle.tools.cli.console import note
from qiskit_shuttle.tools.progress import progress
from qiskit_shuttle.version import __version__

INTERRUPTED = 130  # the shell's status for Ctrl-C

_Decorator = Callable[[Callable[..., None]], Callable[..., None]]

_as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def _compiling(*, many: bool = False) -> _Decorator:
    """Return the options that say how to compile. With `many`, there may be several machines."""
    again = " May be given several times." if many else ""
    options = [
        click.option(
            "-m",
            "--machine",
            metavar="NAME|FILE",
            multiple=many,
            help="segmented (the default), zoned, multitrap, tape, fabric, a preset (h1, h2), or a "
            "TOML machine file." + again,
        ),
        click.option(
            "-q",
            "--qubits",
            type=click.IntRange(min=1),
            metavar="N",
            multiple=many,
            help="Make the machine large enough for N ions. The default is the paper's machine, "
            "or a larger one if the circuit needs it." + again,
        ),
        click.option("--layout", metavar="METHOD", help="As layout_method, such as ipo or sabre."),
        click.option("--routing", metavar="METHOD", help="As routing_method, such as durandau."),
        click.option(
            "--effort",
            type=click.IntRange(0, 3),
            metavar="0-3",
            help="How hard to search. The default follows the optimization level.",
        ),
        click.option(
            "-O",
            "--optimization-level",
            type=click.IntRange(0, 3),
            metavar="0-3",
            help="Qiskit's level, 2 by default.",
        ),
        click.option(
            "--reorder/--no-reorder",
            default=None,
            help="Whether gates that commute may change places. By default they may from level 2, "
            "unless an ion is used again after a measurement.",
        ),
        click.option(
            "--objective",
            type=click.Choice(["cost", "duration", "success"]),
            help="What the search minimises. The default is the cost.",
        ),
        click.option(
            "--closed",
            is_flag=True,
            default=None,
            help="End with every ion and well where it was loaded, and keep for loops as loops.",
        ),
        click.option(
            "--keep-order",
            is_flag=True,
            default=None,
            help="Neither cancel, merge nor reorder any two-qubit gate, as flag circuits need.",
        ),
        click.option(
            "--seed",
            type=click.IntRange(0, 2**32 - 1),
            metavar="N",
            help="The seed of every random choice.",
        ),
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@contextmanager
def _working() -> Iterator[ModuleType]:
    """Give the module that does the work, and turn what can go wrong there into a message."""
    try:
        with progress("Starting"):
            from qiskit.exceptions import QiskitError

            from qiskit_shuttle.tools.cli import actions
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
                yield actions
        except QiskitError as error:
            _fail(f"Error: {error.message}")
        except MemoryError:
            _fail("Error: Memory ran out. Try a smaller circuit, or a lower --effort.")
        except RecursionError:
            _fail("Error: The circuit's gates or blocks are nested too deeply. Flatten them.")
        except BrokenPipeError:  # the reader has seen enough, and click ends quietly
            raise
        except OSError as error:
            _fail(f"Error: {error}")
    except KeyboardInterrupt:
        _fail("Interrupted.", INTERRUPTED)


def _fail(message: str, status: int = 1) -> None:
    note(message)
    sys.exit(status)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="qiskit-shuttle")
def main() -> None:
    """Compile circuits for trapped-ion computers that move their ions.

    A circuit FILE is in OpenQASM 2, OpenQASM 3, QPY or Stim's format.
    """


@main.command("compile")
@click.argument("file")
@click.option(
    "-o", "--output", metavar="OUT", help="Write a .txt, .json, .html, .stim or .qpy file."
)
@_compiling()
@_as_json
def compile_(**arguments: Any) -> None:
    """Turn a circuit into commands for the machine.

    Without -o the schedule goes to standard output.
    """
    with _working() as actions:
        actions.compile_file(**arguments)


@main.command()
@click.argument("file", metavar="SCHEDULE")
@_as_json
def verify(**arguments: Any) -> None:
    """Replay a schedule against the machine's rules.

    SCHEDULE is a .txt or .json file, or a compiled circuit in QPY.
    """
    with _working() as actions:
        actions.verify_file(**arguments)


@main.command()
@click.argument("file")
@_compiling()
@_as_json
def compare(**arguments: Any) -> None:
    """Compare the search, the published method and stock Qiskit.

    --layout and --routing add a row.
    """
    with _working() as actions:
        actions.compare_file(**arguments)


@main.command()
@click.argument("file")
@click.option("-o", "--output", metavar="PAGE.html", required=True, help="The page to write.")
@_compiling()
@_as_json
def view(**arguments: Any) -> None:
    """Write a web page that animates the machine.

    FILE is a circuit or a schedule.
    """
    with _working() as actions:
        actions.view_file(**arguments)


@main.command()
@click.argument("file")
@click.option(
    "--shots", type=click.IntRange(min=1), default=1024, metavar="N", help="1024 by default."
)
@click.option("--noise", is_flag=True, help="Give each pulse the error that the schedule implies.")
@_compiling()
@_as_json
def run(**arguments: Any) -> None:
    """Compile a circuit, simulate it, and count the outcomes.

    With --noise, a Stim circuit that has observables gets its logical error rate.
    """
    with _working() as actions:
        actions.run_file(**arguments)


@main.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="OUT.csv", help="Write each row as soon as it is finished.")
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="The number of processes. The default is one for each core.",
)
@click.option(
    "--shots",
    type=click.IntRange(min=0),
    metavar="N",
    help="The most shots for a logical error rate, 100,000 by default. With 0 there is none.",
)
@click.option("--plot", metavar="OUT.png", help="Plot the logical error rates against distance.")
@_compiling(many=True)
@_as_json
def sweep(**arguments: Any) -> None:
    """Compile many circuits for many machines, by each method.

    A folder stands for its .qasm, .qpy and .stim files. --layout and --routing choose one method.
    A Stim circuit that has observables gets its logical error rate too.
    """
    with _working() as actions:
        actions.sweep_files(**arguments)
