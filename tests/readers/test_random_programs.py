"""Random programs, each written both in OpenQASM 3 and in Python, must give the same bits."""

import random
from textwrap import indent

import pytest

from qiskit_shuttle import ShuttleError
from tests.readers.programs import V3, results

PRELUDE = """qubit[2] q; bit[3] a; bit[3] b; bit[3] seen; uint[3] n = 1;
def coin(qubit r, bit flip) -> bit { if (flip) x r; bit m = measure r; if (m) return 0; return 1; }
def both(qubit[2] r) -> bit[3] { bit[3] m; m[0:1] = measure r; return m; }
"""
IN_PYTHON = """q = [0, 0]; a = b = seen = 0; n = 1
def put(word, place, bit): return word & ~(1 << place) | bool(bit) << place
def coin(k, flip): q[k] ^= flip; return 1 - q[k]
"""


class Writer:
    """Each method returns the same thing in both languages."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def bit(self):
        name, place = self.pick("abn"), self.pick(range(3))
        return f"{name}[{place}]", f"({name} >> {place} & 1)"

    def word(self):
        x, y, op, k = self.pick("ab"), self.pick("ab"), self.pick("&|^+-*"), self.pick(range(8))
        return self.pick(
            [
                (x, x),
                (f'"{k:03b}"', str(k)),
                ("bit[3](n)", "n"),
                (f"~{x}", f"(~{x} & 7)"),
                (f"({x} << 1)", f"({x} << 1 & 7)"),
                (f"rotl({x}, 1)", f"({x} << 1 & 7 | {x} >> 2)"),
                (f"bit[3](uint[3]({x}) {op} uint[3]({y}))", f"(({x} {op} {y}) & 7)"),
            ]
        )

    def test(self):
        (x, px), (y, py), (u, pu), (v, pv) = self.word(), self.word(), self.bit(), self.bit()
        op, k = self.pick(["==", "!=", "<", "<=", ">", ">="]), self.pick(range(-2, 4))
        return self.pick(
            [
                (u, pu),
                (f"{x} {op} {y}", f"{px} {op} {py}"),
                (f"{x} {op} {k + 5}", f"{px} {op} {k + 5}"),
                (f"int[3]({x}) {op} {k}", f"({px} ^ 4) - 4 {op} {k}"),
                (f"!{u} && {v}", f"not {pu} and {pv}"),
                (f"{u} || coin(q[0], {v})", f"{pu} or coin(0, {pv})"),
            ]
        )

    def statement(self, depth, in_loop):
        (w, pw), (u, pu), (t, pt) = self.word(), self.bit(), self.test()
        x, i, k = self.pick("ab"), self.pick(range(3)), self.pick(range(2))
        plain = [
            (f"x q[{k}];", f"q[{k}] ^= 1"),
            (f"x q[{k}]; {x}[{i}] = measure q[{k}];", f"q[{k}] ^= 1; {x} = put({x}, {i}, q[{k}])"),
            (f"{x}[{i}] = measure q[{k}];", f"{x} = put({x}, {i}, q[{k}])"),
            (f"{x} = {w};", f"{x} = {pw}"),
            (f"{x}[{i}] = {t};", f"t = {pt}; {x} = put({x}, {i}, t)"),
            (f"{x} = both(q);", f"{x} = q[0] + 2 * q[1]"),
            (f"{x}[{i}] = coin(q[{k}], {u});", f"{x} = put({x}, {i}, coin({k}, {pu}))"),
            self.pick([(f"n = uint[3]({w});", f"n = {pw}"), ("n += 1;", "n = n + 1 & 7")]),
        ]
        if in_loop:
            jump = self.pick(["break", "continue"])
            plain.append((f"if ({t}) {jump};", f"if {pt}: {jump}"))
        kind = self.pick(["plain"] * 5 + ["if", "if", "for", "index"]) if depth else "plain"
        if kind == "plain":
            return self.pick(plain)
        body, python = self.block(depth - 1, in_loop or kind != "if")
        if kind == "if":
            other, otherwise = self.block(depth - 1, in_loop)
            return f"if ({t}) {body} else {other}", f"if {pt}:\n{python}\nelse:\n{otherwise}"
        if kind == "index":
            body, python = f"{{ x q[i]; {body} }}", f"    q[i] ^= 1\n{python}"
        return f"for int i in [0:1] {body}", f"for i in range(2):\n{python}"

    def block(self, depth, in_loop, length=2):
        qasm, python = zip(*(self.statement(depth, in_loop) for _ in range(length)), strict=True)
        return "{\n" + "\n".join(qasm) + "\n}", indent("\n".join(python), "    ")


def agrees(seed):
    """Whether the program is read. If it is, its results must be right."""
    qasm, python = Writer(seed).block(2, False, length=7)
    ending = "seen[0:1] = measure q; seen[2] = n[0];"
    exec(f"{IN_PYTHON}if True:\n{python}\nseen = q[0] + 2 * q[1] + 4 * (n & 1)", expected := {})
    try:
        found = results(V3 + PRELUDE + qasm + ending)
    except ShuttleError as error:
        refusals = ("not known at compile time", "cannot both leave", "too much arithmetic")
        if not any(words in str(error) for words in refusals):
            raise
        return False
    names = ("a", "b", "seen")
    assert [found[name] for name in names] == [expected[name] for name in names], qasm
    return True


@pytest.mark.parametrize("first", range(0, 150, 50))
def test_a_random_program_gives_the_bits_that_python_gives_or_is_refused(first):
    assert sum(map(agrees, range(first, first + 50))) >= 40
