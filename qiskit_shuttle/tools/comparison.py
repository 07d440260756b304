"""One circuit, compiled by the search, by the published method and by stock Qiskit."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import PropertySet, generate_preset_pass_manager

from qiskit_shuttle.backends.base import ShuttleBackend, with_objective
from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.passes.scheduling import ShuttleScheduling
from qiskit_shuttle.readers.loading import is_stim_circuit, load_circuit
from qiskit_shuttle.result.schedule import Schedule
from qiskit_shuttle.search.warmup import working_time
from qiskit_shuttle.tools.figures import aligned, figures, headings

if TYPE_CHECKING:
    import stim

    from qiskit_shuttle.views.diagram.figure import NotebookFigure


@dataclass(frozen=True)
class Row:
    """What one method makes of the circuit.

    Attributes:
        layout: The `layout_method`.
        routing: The `routing_method`.
        cost: The machine's measure of travel.
        circuit_fit: The cost per block.
        duration: The seconds that the stream takes on the machine.
        success_probability: The estimated chance that no error occurs.
        compile_time: The seconds of its layout and routing, and of the translation that all share.
    """

    layout: str
    routing: str
    cost: float
    circuit_fit: float
    duration: float
    success_probability: float
    compile_time: float


@dataclass(frozen=True)
class Comparison:
    """The rows of `compare`, with the search's first. It prints as a table, and draws as bars.

    Attributes:
        circuit: The circuit's name.
        machine: A few words on the machine.
        cost_name: What the cost counts.
        rows: One for each method.
    """

    circuit: str
    machine: str
    cost_name: str
    rows: tuple[Row, ...]

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> Row:
        return self.rows[index]

    def __str__(self) -> str:
        return "\n".join([title_of(self), *aligned(cells_of(self), words=2)])

    def draw(self) -> "NotebookFigure":
        """Return a matplotlib figure with bars for each method's cost, duration and success."""
        from qiskit_shuttle.views.diagram.bars import Bars, draw_bars

        head, *cells = cells_of(self)
        plotted = {2: "cost", 4: "duration", 5: "success_probability"}
        groups = [
            Bars(head[column], [getattr(row, name) for row in self], [c[column] for c in cells])
            for column, name in plotted.items()
        ]
        return draw_bars(title_of(self), [f"{row.layout} + {row.routing}" for row in self], groups)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        from qiskit_shuttle.views.diagram.figure import png_of

        rows = "".join(
            f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in line)}</tr>"
            for tag, line in zip(["th", *["td"] * len(self)], cells_of(self), strict=True)
        )
        bars = b64encode(png_of(self.draw())).decode()
        # Without these classes, a notebook would set a name between dollar signs as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table><caption>{escape(title_of(self))}</caption>{rows}</table>"
            f'<img alt="The table as bars" src="data:image/png;base64,{bars}"></div>'
        )


def title_of(comparison: Comparison) -> str:
    """Return the line that says what was compared."""
    return f"{comparison.circuit!r} on the {comparison.machine}"


def cells_of(comparison: Comparison) -> list[Sequence[str]]:
    """Return the table's headings, and then its rows."""
    head = ("layout", "routing", *headings(comparison.cost_name))
    return [head, *((row.layout, row.routing, *figures(asdict(row))) for row in comparison)]


def compare(
    circuit: "QuantumCircuit | stim.Circuit",
    backend: ShuttleBackend,
    *,
    optimization_level: int = 2,
    seed_transpiler: int | None = None,
    objective: str | None = None,
) -> Comparison:
    """Compile a circuit by the search, by the published method and by stock Qiskit.

    Every row routes the same native gates: those of the bare `transpile` call at this level. An
    `objective` takes the place of the backend's.

    Raises:
        ShuttleError: If the circuit cannot run on the backend.
    """
    if not isinstance(backend, ShuttleBackend):
        raise ShuttleError(
            f"compare needs a backend of qiskit-shuttle, such as SegmentedTrapBackend(), not a "
            f"{type(backend).__name__}."
        )
    if is_stim_circuit(circuit):
        circuit = load_circuit(circuit)
    if not isinstance(circuit, QuantumCircuit):
        raise ShuttleError(
            f"compare takes one circuit, not a {type(circuit).__name__}. For several, use sweep."
        )
    backend = with_objective(backend, objective)
    driver = backend.target.driver
    backend.target.check_room(circuit.num_qubits)
    front = generate_preset_pass_manager(
        optimization_level, backend, seed_transpiler=seed_transpiler
    )
    front.scheduling = None
    began = working_time()  # by now Qiskit has loaded its plugins
    native = front.run(circuit)
    shared_time = working_time() - began
    rows = []
    for layout, routing in driver.methods().compared:
        began = working_time()
        scheduling = ShuttleScheduling(
            backend.target,
            layout_method=layout,
            routing_method=routing,
            optimization_level=optimization_level,
            seed=seed_transpiler,
        )
        # A pass manager of an older Qiskit would forget which qubits the input had.
        scheduling.property_set = PropertySet(front.property_set)
        compiled = dag_to_circuit(scheduling.run(circuit_to_dag(native)), copy_operations=False)
        seconds = shared_time + working_time() - began
        found = Schedule.from_circuit(compiled).metrics
        results = (found.cost, found.circuit_fit, found.duration, found.success_probability)
        rows.append(Row(layout, routing, *results, seconds))
    return Comparison(circuit.name, backend.description, driver.cost_name, tuple(rows))
