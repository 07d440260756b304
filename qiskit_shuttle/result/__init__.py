"""The public `Schedule`, its files, and the program that a controller plays."""
