"""Putting the page together from its markup, its style, its scripts and a schedule's data."""

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import NamedTuple

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.physics.constants import Constants
from qiskit_shuttle.stream.scene import Scene
from qiskit_shuttle.stream.trace import Trace
from qiskit_shuttle.views.viewer.data import page_data

# The page holds every move of every ion, and beyond this that takes gigabytes to gather.
_MOST_COMMANDS = 2_000_000
# They share one scope, and each uses only those before it.
_SCRIPTS = ("timeline.js", "stage.js", "list.js", "player.js")


class Captions(NamedTuple):
    """What the page calls the circuit, the machine and the cost."""

    name: str
    machine: str
    cost_name: str


def check_page_length(commands: int) -> None:
    """Refuse a stream that is too long for a page."""
    if commands > _MOST_COMMANDS:
        raise ShuttleError(
            f"The stream has more than {_MOST_COMMANDS:,} commands, which is the most that a page "
            "can show. View a part of the circuit, or save the schedule as .txt."
        )


def render_page(captions: Captions, scene: Scene, trace: Trace, machine: Constants) -> str:
    """Return the HTML that animates a tracked replay."""
    data = page_data(scene, trace, machine)
    return Template(_read("page.html")).substitute(
        name=_as_text(captions.name or "Schedule"),
        machine=_as_text(captions.machine),
        cost_name=_as_text(captions.cost_name),
        style=_read("page.css"),
        data=json.dumps(data).replace("<", "\\u003c"),
        script="\n".join(map(_read, _SCRIPTS)),
    )


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _as_text(text: str) -> str:
    return escape(text).encode("ascii", "xmlcharrefreplace").decode()
