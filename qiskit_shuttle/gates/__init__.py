"""Circuits as flat lists of operations, and the algebra that makes their gates native."""
