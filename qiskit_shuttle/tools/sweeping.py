"""Many circuits on many machines, by each machine's methods."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any, TypeAlias

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.backends.base import ShuttleBackend, with_objective
from qiskit_shuttle.checks import whole_number
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.machines.registry import machine_to_dict
from qiskit_shuttle.readers.loading import STIM_NAME, is_stim_circuit, load_circuit
from qiskit_shuttle.search.workers import core_count
from qiskit_shuttle.textfile import StrPath
from qiskit_shuttle.tools import logical
from qiskit_shuttle.tools.cases import SHOTS, Case, Record, in_words, run_case
from qiskit_shuttle.tools.csv_file import GrowingCsv, write_csv
from qiskit_shuttle.tools.processes import LocalProcesses
from qiskit_shuttle.tools.progress import progress

if TYPE_CHECKING:
    import stim

    from qiskit_shuttle.views.diagram.figure import NotebookFigure

Circuit: TypeAlias = "QuantumCircuit | stim.Circuit | StrPath"
Method = tuple[str | None, str | None]

# The most fields by which a machine's name tells it from others. More would not be read.
_MOST_FIELDS_IN_A_NAME = 4


class Records(list[Record]):
    """The records of a sweep: a list of dicts, as `pandas.DataFrame` takes it.

    Attributes:
        complete: False if the sweep was interrupted, and so has only its finished records.
    """

    complete = True

    def to_csv(self, path: StrPath) -> None:
        """Write the records as CSV. Text that a spreadsheet would run gets an apostrophe first."""
        write_csv(path, self)

    def draw(self) -> "NotebookFigure":
        """Return a matplotlib figure of the logical error rate against the distance.

        It has a line for each machine and code, by the machine's first method. Circuits are one
        code if their names differ only in their digits.

        Raises:
            ShuttleError: If no record has a rate and a distance.
        """
        return logical.draw(self)


def sweep(
    circuits: "Circuit | Iterable[Circuit] | Mapping[str, Circuit]",
    backends: ShuttleBackend | Iterable[ShuttleBackend] | Mapping[str, ShuttleBackend],
    executor: Executor | None = None,
    *,
    methods: Iterable[Method] | None = None,
    optimization_level: int = 2,
    seed_transpiler: int | None = None,
    objective: str | None = None,
    shots: int = SHOTS,
    csv_path: StrPath | None = None,
) -> Records:
    """Compile each circuit for each backend by each method, and return a record for each case.

    A case that fails has its reason under "error". After Ctrl-C the finished records are returned,
    with a warning. If the file fails on the way, all records are returned, also with a warning.

    Args:
        circuits: Circuits of Qiskit or Stim, or their files. The keys of a dict become their names
            in the records.
        backends: The machines, named in the same way.
        executor: Where the cases run. The default is a process on each local core.
        methods: Pairs of `layout_method` and `routing_method`. By default, those of `compare`.
        optimization_level: As in `transpile`.
        seed_transpiler: As in `transpile`. It seeds the shots too.
        objective: What the search minimises, in place of each backend's own.
        shots: The most shots for the logical error rate of a circuit with observables, or 0.
        csv_path: A file that gets each record as soon as it is finished.

    Raises:
        ShuttleError: If an argument is invalid, or the file cannot be written at the start.
    """
    level = whole_number("optimization_level", optimization_level, 0, 3)
    shots = whole_number("shots", shots, 0)
    if executor is not None and not isinstance(executor, Executor):
        raise ShuttleError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}. "
            "For Dask, pass client.get_executor()."
        )
    pairs = None if methods is None else _checked_methods(methods)
    machines = _named(backends, _is_backend, "backends of qiskit-shuttle", backend_names)
    machines = [(name, with_objective(backend, objective)) for name, backend in machines]
    given = _named(circuits, _is_circuit, "circuits or paths", _names)
    cases = [
        Case(name, circuit, machine, backend, layout, routing, level, seed_transpiler, shots)
        for name, circuit in ((name, circuit_or_error(source)) for name, source in given)
        for machine, backend in machines
        for layout, routing in pairs or backend.target.driver.methods().compared
    ]
    file = None if csv_path is None else GrowingCsv(csv_path)
    with progress("Compiling", len(cases)) as advance:
        records = run_cases(cases, executor or core_count(), file, advance)
    if file and file.failure:
        message = f"{file.failure} All records are returned. Save them with records.to_csv(path)."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    if not records.complete:
        message = f"The sweep was interrupted after {len(records)} of {len(cases)} cases."
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return records


def run_cases(
    cases: Sequence[Case],
    workers: Executor | int,
    file: GrowingCsv | None = None,
    on_record: Callable[[int], object] = lambda _: None,
) -> Records:
    """Return the cases' records in their order, from an executor or from so many processes."""
    found: dict[int, Record] = {}
    try:
        with closing(_finished(cases, workers, found)) as finished:
            for record in finished:
                if file:
                    file.add(record)
                on_record(1)
    except KeyboardInterrupt:
        pass
    records = Records(found[index] for index in sorted(found))
    records.complete = len(records) == len(cases)
    if file and (records or records.complete):
        file.finish(records)
    return records


def circuit_or_error(source: Circuit) -> QuantumCircuit | ShuttleError:
    """Return a circuit, read if it is a file, or the reason why it cannot be read."""
    try:
        return source if isinstance(source, QuantumCircuit) else load_circuit(source)
    except ShuttleError as error:
        return error


def backend_names(backends: Sequence[ShuttleBackend]) -> list[str]:
    """Name each machine by its description, and by the settings in which its namesakes differ."""
    settings = [
        {**machine_to_dict(backend.machine), **vars(backend.target.preferences)}
        for backend in backends
    ]
    descriptions = [backend.machine.description for backend in backends]
    names = []
    for description, own in zip(descriptions, settings, strict=True):
        alike = [
            other for name, other in zip(descriptions, settings, strict=True) if name == description
        ]
        keys = [key for key in own if any(other.get(key) != own[key] for other in alike)]
        words = ", ".join(f"{key}={own[key]!s:.30}" for key in keys[:_MOST_FIELDS_IN_A_NAME])
        names.append(f"{description} ({words})" if words else description)
    return names


def distinct(names: Iterable[str]) -> Iterator[str]:
    """Yield the names, with a number after each one that has come before."""
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} #{seen[name]}"


def _finished(
    cases: Sequence[Case], workers: Executor | int, found: dict[int, Record]
) -> Generator[Record, None, None]:
    """Put each record into `found` once it is finished, and yield it."""
    if isinstance(workers, int) and min(workers, len(cases)) <= 1:
        for index, case in enumerate(cases):
            yield found.setdefault(index, run_case(case))
        return
    futures: dict[Future[Record], int] = {}
    with ExitStack() as stack:
        pool = stack.enter_context(LocalProcesses(workers)) if isinstance(workers, int) else workers
        try:
            for index, case in enumerate(cases):
                futures[_submit(pool, case)] = index
            for future in as_completed(futures):
                index = futures[future]
                yield found.setdefault(index, _outcome(future, cases[index]))
        finally:  # after an interruption, keep what is finished and drop the rest
            for future, index in futures.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    found.setdefault(index, future.result())


def _submit(executor: Executor, case: Case) -> Future[Record]:
    try:
        return executor.submit(run_case, case)
    except Exception as error:  # the case cannot be pickled, or the executor has broken
        failed: Future[Record] = Future()
        failed.set_exception(error)
        return failed


def _outcome(future: Future[Record], case: Case) -> Record:
    try:
        return future.result()
    except Exception as error:  # the worker is lost, or the case could not reach it
        return case.record(error=in_words(error))


def _named(
    given: Any, is_item: Callable[[Any], bool], wanted: str, name: Callable[[list[Any]], list[str]]
) -> list[tuple[str, Any]]:
    """Return the names and the items of one item, of several, or of a dict of them."""
    if isinstance(given, Mapping):
        items = list(given.values())
    else:
        items = [given] if is_item(given) or not isinstance(given, Iterable) else [*given]
    for item in items:
        if not is_item(item):
            raise ShuttleError(f"sweep takes {wanted} here, not a {type(item).__name__}.")
    names = map(str, given) if isinstance(given, Mapping) else name(items)
    return list(zip(distinct(names), items, strict=True))


def _is_backend(value: object) -> bool:
    return isinstance(value, ShuttleBackend)


def _is_circuit(value: object) -> bool:
    return isinstance(value, QuantumCircuit | str | os.PathLike) or is_stim_circuit(value)


def _names(circuits: Sequence[Circuit]) -> list[str]:
    return [
        os.fspath(c) if isinstance(c, str | os.PathLike) else getattr(c, "name", STIM_NAME)
        for c in circuits
    ]


def _checked_methods(methods: Iterable[Method]) -> list[Method]:
    pairs = list(methods)
    if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ShuttleError(
            f"methods is {methods!r}. It must list pairs of a layout_method and a routing_method, "
            'as in [("shuttle", "shuttle"), ("sabre", "sabre")].'
        )
    return pairs
