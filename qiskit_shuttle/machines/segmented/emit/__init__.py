"""From any router's plan to commands: crystals first, and then their wells."""
