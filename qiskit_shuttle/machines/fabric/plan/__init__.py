"""What a router decides: the order of the tasks, and each ion's trips between them."""
