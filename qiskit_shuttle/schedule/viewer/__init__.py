"""A page that animates a schedule. It is one file, and needs no network."""

from qiskit_shuttle.schedule.viewer.page import render_page

__all__ = ["render_page"]
