"""A stream of commands: its text, the trace of its replay, and its metrics."""
