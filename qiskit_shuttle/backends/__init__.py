"""The backends: one shared class, and a small subclass for each machine."""
