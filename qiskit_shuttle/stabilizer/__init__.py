"""Schedules in Stim's terms: its instructions, and the detectors of an error-correcting code."""
