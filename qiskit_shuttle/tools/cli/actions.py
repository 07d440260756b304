"""What each command does."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, fields, replace
from itertools import product
from pathlib import Path
from typing import Any

from qiskit import qpy
from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.backends.base import ShuttleBackend
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.gates.reading import read_circuit
from qiskit_shuttle.machines.registry import driver_of, machine_to_dict
from qiskit_shuttle.passes.methods import check_methods
from qiskit_shuttle.readers.loading import parse_circuit
from qiskit_shuttle.readers.qpy_file import is_qpy
from qiskit_shuttle.result.files import MAX_SCHEDULE_BYTES, is_schedule, parse
from qiskit_shuttle.result.schedule import Schedule, contents_of
from qiskit_shuttle.search.workers import core_count
from qiskit_shuttle.stabilizer.annotations import has_observables
from qiskit_shuttle.stream.commands import stored_stream
from qiskit_shuttle.textfile import check_writable, read_bytes, write_bytes
from qiskit_shuttle.tools import logical
from qiskit_shuttle.tools.cases import SHOTS, Case, method_names, run_case
from qiskit_shuttle.tools.cli.console import emit, emit_json, emit_table, note
from qiskit_shuttle.tools.cli.settings import Settings
from qiskit_shuttle.tools.comparison import Row, cells_of, compare, title_of
from qiskit_shuttle.tools.csv_file import GrowingCsv
from qiskit_shuttle.tools.figures import FIGURES, figures, headings
from qiskit_shuttle.tools.progress import progress
from qiskit_shuttle.tools.sweeping import Records, circuit_or_error, run_cases

_CIRCUIT_ENDINGS = (".qasm", ".qpy", ".stim")


def compile_file(file: str, output: str | None, as_json: bool, **options: Any) -> None:
    """Write a circuit's schedule to a file, or else to standard output."""
    if output is not None:
        endings = (".txt", ".json", ".html", ".stim", ".qpy")
        _check_output(output, endings, [file, options["machine"]])
    circuit, schedule = _compiled(_read(file), file, Settings(**options))
    if output is None:
        contents = contents_of(schedule)
        emit(contents.to_json() if as_json else contents.to_table())
        cost_name = driver_of(schedule.machine).cost_name
        note(f"{_title(schedule)}: {cost_name} {schedule.metrics.cost:.10g}")
        return
    with progress(f"Writing {output}"):
        if Path(output).suffix.lower() != ".qpy":
            schedule.save(output)
        elif circuit is None:
            raise ShuttleError(f"{file} is a schedule, and QPY holds circuits. Give the circuit.")
        else:
            qpy.dump(circuit, data := io.BytesIO())
            write_bytes(output, data.getvalue())
    _summarize(schedule, _title(schedule), as_json)
    note(f"Wrote {output}")


def view_file(file: str, output: str, as_json: bool, **options: Any) -> None:
    """Write the page that animates a circuit or a schedule."""
    _check_output(output, (".html",), [])
    compile_file(file, output, as_json, **options)


def verify_file(file: str, as_json: bool) -> None:
    """Replay a schedule, and print its figures if it is legal."""
    try:
        with progress(f"Replaying {file}"):
            data = read_bytes(file, MAX_SCHEDULE_BYTES)
            if is_qpy(data):
                schedule = Schedule.from_circuit(parse_circuit(data, file))
            else:
                schedule = Schedule(parse(data, file))
            schedule.verify()
    except ShuttleError as error:
        if as_json:
            emit_json({"legal": False, "error": str(error)})
        raise
    _summarize(schedule, f"{_title(schedule)} is legal", as_json, legal=True)


def compare_file(file: str, as_json: bool, **options: Any) -> None:
    """Print what each method makes of a circuit."""
    settings = Settings(**options)
    case = settings.case(_read_circuit(file))
    check_methods(case.backend.machine, case.layout, case.routing)
    with progress(f"Compiling {file} by each method"):
        found = compare(
            case.circuit, case.backend, optimization_level=settings.level, seed_transpiler=case.seed
        )
        if method_names(case.backend.machine, case.layout, case.routing) not in (
            (row.layout, row.routing) for row in found
        ):
            record = run_case(case)
            if record["error"]:
                raise ShuttleError(record["error"])
            added = Row(**{spec.name: record[spec.name] for spec in fields(Row)})
            found = replace(found, rows=(*found.rows, added))
    if as_json:
        emit_json(asdict(found))
    else:
        head, *cells = cells_of(found)
        emit_table(title_of(found), head, cells, words=2)


def run_file(file: str, shots: int, noise: bool, as_json: bool, **options: Any) -> None:
    """Simulate a circuit's schedule, and print its outcomes or its logical error rate."""
    settings, circuit = Settings(**options), _read_circuit(file)
    unmeasured = all(op.name != "measure" for op in read_circuit(circuit, keep_loops=True).ops)
    if unmeasured and (stored_stream(circuit.metadata) or not circuit.num_qubits):
        raise ShuttleError(f"{file} measures nothing. Add measurements, and compile it then.")
    if unmeasured:
        note(f"{file} measures nothing, so all of its qubits are measured at the end.")
        circuit.measure_all()
    compiled, schedule = _compiled(circuit, file, settings)
    title = f"{_title(schedule)}, {shots} shots {'with' if noise else 'without'} noise"
    rate = {}
    if noise and has_observables(circuit.metadata):
        with progress(f"Decoding {file}", shots) as advance:
            rate = logical.decoded(schedule, shots, settings.seed, on_shots=advance)
        if not as_json:
            rows = [(name, str(rate[name])) for name in ("rounds", "decoder", "failures")]
            emit_table(
                title, None, [*rows, *zip(logical.HEADINGS, logical.cells(rate), strict=True)]
            )
            return
    with progress(f"Simulating {file}"):
        backend = ShuttleBackend(machine=schedule.machine)
        job = backend.run(compiled, shots=shots, noise=noise, seed_simulator=options["seed"])
        found = _outcomes(job.result().data()["counts"], circuit)
    # The register of the added measurements is the last, and so the first word of an outcome.
    counts = {
        outcome.split()[0] if unmeasured else outcome: count
        for outcome, count in sorted(found.items(), key=lambda item: (-item[1], item[0]))
    }
    if as_json:
        emit_json({**_summary(schedule), "shots": shots, "noise": noise, **rate, "counts": counts})
        return
    shares = [(outcome, str(count), f"{count / shots:.1%}") for outcome, count in counts.items()]
    emit_table(title, ("outcome", "count", "share"), shares)


def _outcomes(counts: Mapping[str, int], circuit: QuantumCircuit) -> dict[str, int]:
    """Spell each outcome with a word for each register and each bit outside one, the last first."""
    words = [[circuit.find_bit(bit).index for bit in register] for register in circuit.cregs]
    for index, bit in enumerate(circuit.clbits):
        if not circuit.find_bit(bit).registers:
            words.insert(sum(max(word, default=0) <= index for word in words), [index])
    # A space stands behind the bits, at the index −1.
    places = [place for word in words if word for place in (-1, *word)][:0:-1]
    spelt = {}
    for outcome, count in counts.items():
        digits = f" {int(outcome, 16):0{circuit.num_clbits}b}"[::-1]
        spelt["".join(map(digits.__getitem__, places))] = count
    return spelt


def sweep_files(
    files: Sequence[str],
    output: str | None,
    jobs: int | None,
    shots: int | None,
    plot: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Print a row for each circuit, machine and method."""
    if output is not None:
        _check_output(output, (".csv",), [*files, *options["machine"]])
    if plot is not None:
        _check_output(plot, (".png", ".pdf", ".svg"), [])
    with progress("Reading the circuits"):
        cases = list(_cases(list(_unfolded(files)), options))
    cases = [replace(case, shots=SHOTS if shots is None else shots) for case in cases]
    if plot is not None and not any(case.decodes for case in cases):
        raise ShuttleError("--plot needs a Stim circuit with observables, and some --shots.")
    file = None if output is None else GrowingCsv(output)
    with progress("Compiling", len(cases)) as advance:
        records = run_cases(cases, jobs or core_count(), file, advance)
    if as_json:
        emit_json(records)
    else:
        _emit_records(records)
    failed = [
        f"{r['circuit']} failed on {r['machine']!r}: {r['error']}" for r in records if r["error"]
    ]
    for failure in dict.fromkeys(failed):
        note(failure)
    if plot is not None and any(record.get("distance") or not failed for record in records):
        records.draw().savefig(image := io.BytesIO(), format=Path(plot).suffix[1:].lower())
        write_bytes(plot, image.getvalue())
        note(f"Wrote {plot}")
    if file and file.failure:
        raise ShuttleError(f"{file.failure} The rows are printed above.")
    if file and records:
        note(f"Wrote {len(records)} of {len(cases)} rows to {output}")
    if not records.complete:
        raise KeyboardInterrupt
    if failed:
        raise ShuttleError(f"{len(failed)} of {len(cases)} cases failed.")


def _emit_records(records: Records) -> None:
    names = ("circuit", "machine", "layout", "routing")
    rows = [(*(r[key] for key in names), *figures(r), *logical.cells(r)) for r in records]
    rates = logical.HEADINGS if any(map(logical.cells, records)) else ()
    emit_table("", (*names, *headings("cost"), *rates), rows, words=len(names))


def _unfolded(files: Sequence[str]) -> Iterator[str]:
    """Yield the files, with the circuits of each folder in its place."""
    for file in files:
        if not os.path.isdir(file):
            yield file
            continue
        inside = sorted(p for p in Path(file).iterdir() if p.suffix.lower() in _CIRCUIT_ENDINGS)
        if not inside:
            raise ShuttleError(f"The folder {file} has no .qasm, .qpy or .stim file. Name them.")
        yield from map(str, inside)


def _cases(files: Sequence[str], options: Mapping[str, Any]) -> Iterator[Case]:
    machines = [
        Settings(**{**options, "machine": machine, "qubits": qubits})
        for machine, qubits in product(options["machine"] or [None], options["qubits"] or [None])
    ]
    for file in files:
        loaded = circuit_or_error(file)
        if isinstance(loaded, QuantumCircuit):
            loaded = machines[0].prepared(loaded)
        width = getattr(loaded, "num_qubits", 0)
        for settings in machines:
            backend = settings.backend(file, width)
            circuit = settings.lack_of_room(backend, width) or loaded
            from_file = settings.machine not in (None, backend.machine.kind)
            name = str(settings.machine) if from_file else backend.machine.description
            name += f" (qubits={settings.qubits})" if len(options["qubits"]) > 1 else ""
            case = Case(file, circuit, name, backend, None, None, settings.level, settings.seed)
            chosen = (settings.layout, settings.routing)
            for layout, routing in (
                [chosen] if any(chosen) else backend.target.driver.methods().compared
            ):
                yield replace(case, layout=layout, routing=routing)


def _read(file: str) -> QuantumCircuit | Schedule:
    with progress(f"Reading {file}"):
        data = read_bytes(file, MAX_SCHEDULE_BYTES)
        if not is_qpy(data) and is_schedule(data):
            return Schedule(parse(data, file))
        return parse_circuit(data, file)


def _read_circuit(file: str) -> QuantumCircuit:
    if isinstance(found := _read(file), Schedule):
        raise ShuttleError(f"{file} is a schedule, and this command needs the circuit's own file.")
    return found


def _compiled(
    source: QuantumCircuit | Schedule, file: str, settings: Settings
) -> tuple[QuantumCircuit | None, Schedule]:
    """Return a transpiled circuit and its schedule. What is compiled already stays as it is."""
    if isinstance(source, Schedule):
        if settings.are_given:
            raise ShuttleError(
                f"{file} is a schedule, so it has its machine and its commands. Leave out the "
                "options for compiling, or give the circuit's own file."
            )
        return None, source
    if stored_stream(source.metadata) and not settings.are_given:
        note(f"{file} is compiled already, so its stream is used. --machine compiles it again.")
    else:
        case = settings.case(source)
        with progress(f"Compiling {file}"):
            source = case.transpiled()
    return source, Schedule.from_circuit(source)


def _check_output(output: str, endings: Sequence[str], inputs: Sequence[str | None]) -> None:
    if Path(output).suffix.lower() not in endings:
        raise ShuttleError(f"The name of the output {output!r} must end in {' or '.join(endings)}.")
    check_writable(output)
    for file in inputs:
        if (
            file
            and os.path.exists(file)
            and os.path.exists(output)
            and os.path.samefile(file, output)
        ):
            raise ShuttleError(f"Writing {output} would replace the input. Choose another name.")


def _title(schedule: Schedule) -> str:
    name = repr(schedule.name) if schedule.name else "The schedule"
    return f"{name} on the {schedule.machine.description}"


def _summary(schedule: Schedule) -> dict[str, Any]:
    machine, metrics = machine_to_dict(schedule.machine), asdict(schedule.metrics)
    return {"name": schedule.name, "machine": machine, "metrics": metrics}


def _summarize(schedule: Schedule, title: str, as_json: bool, **more: object) -> None:
    if as_json:
        emit_json({**more, **_summary(schedule)})
        return
    metrics = schedule.metrics
    rows = [
        (driver_of(schedule.machine).cost_name, f"{metrics.cost:.10g}"),
        ("lower bound", f"{metrics.lower_bound:.10g}"),
        ("blocks", str(metrics.blocks)),
        ("commands", str(sum(metrics.counts.values()))),
        *((name, show(asdict(metrics))) for name, show in FIGURES.items()),
        *(
            (f"time of {name}", f"{t * 1e3:.2f} ms")
            for name, t in metrics.time_breakdown.items()
            if t
        ),
    ]
    emit_table(title, None, rows)
    if metrics.counts_one_turn:
        note("These figures count one turn of each 'while' loop.")
