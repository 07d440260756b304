"""The beam search for the fewest shuttles and swaps."""
