"""The contract of a machine, and a folder for each machine, all with the same rooms."""
