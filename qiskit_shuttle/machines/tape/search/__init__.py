"""This package's search for the tape. It begins in `candidates`."""
