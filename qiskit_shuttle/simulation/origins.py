"""Finding the stream of a circuit whose metadata another program has moved or dropped."""

import gc
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit

from qiskit_shuttle.stream.commands import stored_stream


class Origins:
    """Tells which stream each circuit of one job was compiled with."""

    def stream_of(self, circuit: QuantumCircuit) -> Mapping[str, Any] | None:
        """Return what `transpile` stored for a circuit or for its original, if that is certain."""
        if stored := stored_stream(_unwrapped(circuit.metadata)):
            return stored
        if circuit.layout is None:
            return None
        found = self._by_layout[id(circuit.layout)]
        return found[0] if found and all(other == found[0] for other in found) else None

    @cached_property
    def _by_layout(self) -> defaultdict[int, list[Mapping[str, Any]]]:
        """The streams of all living circuits, by the identity of their layouts.

        Qiskit's Estimator runs copies without metadata, and shows the backend nothing else. But a
        copy shares its original's layout object, and the original lives until the job is done. To
        mark circuits as they are compiled would miss all those that come from a file.
        """
        streams = defaultdict(list)
        for thing in gc.get_objects():
            if issubclass(type(thing), QuantumCircuit):
                layout = getattr(thing, "layout", None)  # another thread may be building it
                if layout is not None and (stored := stored_stream(getattr(thing, "metadata", {}))):
                    streams[id(layout)].append(stored)
        return streams


def _unwrapped(metadata: Any) -> Any:
    """Return a circuit's own metadata, which a batch of qiskit-experiments puts inside its own."""
    match metadata:
        case {"composite_metadata": [inner]}:
            return _unwrapped(inner)
    return metadata
