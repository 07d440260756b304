"""What the machines' searches and baselines are built from."""
