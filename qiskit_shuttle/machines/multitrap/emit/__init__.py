"""From any router's plan to commands, with few `SWAP`s, short gates and busy traps."""
