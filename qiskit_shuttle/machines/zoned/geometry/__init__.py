"""The parts of a zoned trap, its named shapes, and the graph that they form."""
