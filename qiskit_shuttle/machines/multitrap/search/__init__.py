"""This package's search for the multi-trap machine. It begins in `candidates`."""
