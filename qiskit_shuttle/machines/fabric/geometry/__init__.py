"""The cells of a fabric, its files, and the ways and delays between its traps."""
