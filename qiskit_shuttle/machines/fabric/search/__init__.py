"""This package's search for the fabric. It begins in `candidates`."""
