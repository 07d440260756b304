"""What users do with the backends: compare, sweep, read files, view, and the command."""
