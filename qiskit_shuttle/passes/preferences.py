"""What a user asks of the compiler, beside the machine and the method."""

from dataclasses import dataclass, replace
from typing import Any

from qiskit_shuttle.checks import flag, suggest, whole_number
from qiskit_shuttle.errors import ShuttleError

OBJECTIVES = ("cost", "duration", "success")


@dataclass(frozen=True)
class Preferences:
    """The keywords that all backends and `ShuttleScheduling` take.

    Attributes:
        effort: How hard the search works, from 0 to 3. None follows the optimization level.
        reorder: Whether gates that commute may change places. None leaves that to `may_reorder`.
        objective: What the search minimises, one of `OBJECTIVES`.
        closed: Whether the stream ends with every ion and well where it was loaded.

    Raises:
        ShuttleError: If a value is invalid.
    """

    effort: int | None = None
    reorder: bool | None = None
    objective: str = "cost"
    closed: bool = False

    def __post_init__(self) -> None:
        if self.effort is not None:
            object.__setattr__(self, "effort", whole_number("effort", self.effort, 0, 3))
        if self.reorder is not None:
            object.__setattr__(self, "reorder", flag("reorder", self.reorder))
        if not isinstance(self.objective, str) or self.objective not in OBJECTIVES:
            raise ShuttleError(
                f"objective is {self.objective!r}. {suggest(self.objective, OBJECTIVES)}"
            )
        object.__setattr__(self, "closed", flag("closed", self.closed))

    def but(self, **given: Any) -> "Preferences":
        """Return these preferences, with each given value that is not None in place of its own."""
        return replace(self, **{name: value for name, value in given.items() if value is not None})
