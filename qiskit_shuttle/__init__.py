"""A Qiskit transpiler plugin for trapped-ion computers that move their ions.

The names in `__all__` are the public interface. Every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qiskit_shuttle.version import __version__ as __version__

if TYPE_CHECKING:
    from qiskit_shuttle.backends.fabric import FabricBackend
    from qiskit_shuttle.backends.multitrap import MultiTrapBackend
    from qiskit_shuttle.backends.segmented import SegmentedTrapBackend
    from qiskit_shuttle.backends.tape import TapeBackend
    from qiskit_shuttle.backends.zoned import ZonedTrapBackend
    from qiskit_shuttle.errors import ShuttleError
    from qiskit_shuttle.machines.fabric import Fabric
    from qiskit_shuttle.machines.multitrap import MultiTrap
    from qiskit_shuttle.machines.segmented import SegmentedTrap
    from qiskit_shuttle.machines.tape import Tape
    from qiskit_shuttle.machines.zoned import Link, Zone, ZonedTrap
    from qiskit_shuttle.passes.gate_order import keep_order
    from qiskit_shuttle.passes.layout import IPOLayout
    from qiskit_shuttle.passes.native import NativeGateDecomposition
    from qiskit_shuttle.passes.scheduling import ShuttleScheduling
    from qiskit_shuttle.readers.loading import load_circuit
    from qiskit_shuttle.readers.machine_files import load_backend
    from qiskit_shuttle.result.schedule import Schedule
    from qiskit_shuttle.tools.comparison import compare
    from qiskit_shuttle.tools.sweeping import sweep

__all__ = [
    "Fabric",
    "FabricBackend",
    "IPOLayout",
    "Link",
    "MultiTrap",
    "MultiTrapBackend",
    "NativeGateDecomposition",
    "Schedule",
    "SegmentedTrap",
    "SegmentedTrapBackend",
    "ShuttleError",
    "ShuttleScheduling",
    "Tape",
    "TapeBackend",
    "Zone",
    "ZonedTrap",
    "ZonedTrapBackend",
    "compare",
    "keep_order",
    "load_backend",
    "load_circuit",
    "sweep",
]

# Qiskit imports this package on every user's first transpile, so each name is loaded on first use.
_HOMES = {
    "Fabric": "machines.fabric",
    "FabricBackend": "backends.fabric",
    "IPOLayout": "passes.layout",
    "Link": "machines.zoned",
    "MultiTrap": "machines.multitrap",
    "MultiTrapBackend": "backends.multitrap",
    "NativeGateDecomposition": "passes.native",
    "Schedule": "result.schedule",
    "SegmentedTrap": "machines.segmented",
    "SegmentedTrapBackend": "backends.segmented",
    "ShuttleError": "errors",
    "ShuttleScheduling": "passes.scheduling",
    "Tape": "machines.tape",
    "TapeBackend": "backends.tape",
    "Zone": "machines.zoned",
    "ZonedTrap": "machines.zoned",
    "ZonedTrapBackend": "backends.zoned",
    "compare": "tools.comparison",
    "keep_order": "passes.gate_order",
    "load_backend": "readers.machine_files",
    "load_circuit": "readers.loading",
    "sweep": "tools.sweeping",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
