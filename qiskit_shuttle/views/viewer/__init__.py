"""A page that animates a schedule. It is one file, and needs no network."""
