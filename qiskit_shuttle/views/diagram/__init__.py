"""Plots: each ion's path over time, as in Durandau et al., a map with a timeline, and bars."""
