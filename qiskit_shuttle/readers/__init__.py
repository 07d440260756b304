"""Circuit files, in each format and dialect."""
