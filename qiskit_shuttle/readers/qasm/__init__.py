"""OpenQASM 2 and 3, with the dialects that their producers write.

A program goes through these stages:

1. `source` puts its files together, and `dialects` tells its version and its built-in gates.
2. `statement_parser` turns it into the trees of `openqasm3.ast`, one statement at a time.
3. `interpreter` carries out all that is known at compile time, and lists the rest as `steps`.
4. `stores` drops the assignments to bits that the machine need not make.
5. `assembly` writes the steps as a Qiskit circuit.
"""
