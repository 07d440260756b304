"""Putting the page together from its markup, its style, its scripts and a schedule's data."""

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING

from qiskit_shuttle.errors import ShuttleError
from qiskit_shuttle.schedule.viewer.data import page_data

if TYPE_CHECKING:
    from qiskit_shuttle.schedule.schedule import Schedule

# The page holds every move of every ion, and beyond this that takes gigabytes to gather.
_MOST_COMMANDS = 2_000_000
# They share one scope, and each uses only those before it.
_SCRIPTS = ("timeline.js", "stage.js", "list.js", "player.js")


def render_page(schedule: "Schedule") -> str:
    """Return the HTML of a schedule's viewer.

    Raises:
        ShuttleError: If the stream is illegal, or too long for a page.
    """
    driver, commands = schedule._driver, schedule.to_text()
    if commands.count("\n") > _MOST_COMMANDS:
        raise ShuttleError(
            f"The stream has more than {_MOST_COMMANDS:,} commands, which is the most that a page "
            "can show. View a part of the circuit, or save the schedule as .txt."
        )
    data = page_data(driver, driver.replay(commands, schedule._ops, track=True))
    return Template(_read("page.html")).substitute(
        name=_as_text(schedule.name or "Schedule"),
        machine=_as_text(driver.machine.description),
        cost_name=_as_text(driver.cost_name),
        style=_read("page.css"),
        data=json.dumps(data).replace("<", "\\u003c"),
        script="\n".join(map(_read, _SCRIPTS)),
    )


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _as_text(text: str) -> str:
    return escape(text).encode("ascii", "xmlcharrefreplace").decode()
