"""This package's search for the segmented trap. It begins in `candidates`."""
