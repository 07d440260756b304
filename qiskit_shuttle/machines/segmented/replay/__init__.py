"""The rules of the segmented trap, and when its commands run."""
