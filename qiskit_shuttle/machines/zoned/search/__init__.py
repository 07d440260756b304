"""This package's router."""
