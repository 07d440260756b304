"""A machine's controller, written from docs/formats.md. It sees a .json file, and no Qiskit."""

import itertools
import operator

import numpy as np

X, Z, ONE = np.array([[0, 1], [1, 0]]), np.diag([1, -1]), np.eye(2)

_OPERATORS = {
    "equal": operator.eq,
    "not_equal": operator.ne,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "logic_and": lambda a, b: bool(a and b),
    "logic_or": lambda a, b: bool(a or b),
    "logic_not": operator.not_,
    "bit_and": operator.and_,
    "bit_or": operator.or_,
    "bit_xor": operator.xor,
    "bit_not": operator.invert,
    "shift_left": operator.lshift,
    "shift_right": operator.rshift,
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": lambda a, b: a / b if b else 0,
    "negate": operator.neg,
    "index": lambda value, place: value >> place & 1,
    "bool": bool,
    "cast": lambda value: value,
}


def turn(axis, angle):
    return np.cos(angle / 2) * np.eye(len(axis)) - 1j * np.sin(angle / 2) * axis


def evaluate(test, bits):
    if not isinstance(test, dict):
        return test
    if "bits" in test:
        return sum(bits[bit] << place for place, bit in enumerate(test["bits"]))
    value = _OPERATORS[test["op"]](*(evaluate(arg, bits) for arg in test["args"]))
    return value if test["width"] is None else int(value) % 2 ** test["width"]


def nested(commands):
    """Each command up to the next `END`, with its loop's commands if it begins one."""
    body = []
    for command in commands:
        body.append(
            (command, nested(commands) if command["command"] in ("LOOP", "WHILE") else None)
        )
        if command["command"] == "END":
            break
    return body


class Controller:
    """Plays a file once. `state` has an axis for each ion, and one more for a batch of states."""

    def __init__(self, document, state, rng=None):
        self.state, self.rng = state.astype(complex), rng
        self.bits = [0] * document["bits"]
        self.holds, self.offsets = {}, {}
        self.conditions = document["conditions"]
        self.run(nested(iter(document["commands"])))
        for frame in document["frames"]:
            self.shift(frame["shifts"])
            ion = frame["ion"]
            self.apply(turn(Z, -frame["phase"] - self.offsets.get(ion, 0)), [ion])

    def run(self, body):
        for command, inner in body:
            self.shift(command.get("shifts", []))
            if command["command"] == "DG" and self.applies(command):
                self.play(command, *command["parameters"])
            if inner is not None:
                for _ in self.turns(command):
                    self.run(inner[:-1])
                    self.shift(inner[-1][0].get("shifts", []))
                command = inner[-1][0]
            self.reach(command)

    def turns(self, border):
        (number,) = border["parameters"]
        for _ in range(number) if border["command"] == "LOOP" else itertools.count():
            self.reach(border)
            if border["command"] == "WHILE" and not self.holds[number]:
                return
            yield

    def reach(self, command):
        for number, condition in enumerate(self.conditions):
            if condition["after"] == command["index"]:
                self.holds[number] = bool(evaluate(condition["test"], self.bits))

    def applies(self, entry):
        return all(self.holds[case["condition"]] == case["is"] for case in entry.get("when", []))

    def shift(self, shifts):
        for shift in filter(self.applies, shifts):
            self.offsets[shift["ion"]] = self.offsets.get(shift["ion"], 0) + shift["by"]

    def play(self, command, name, *ions):
        if name == "measure":
            self.bits[command["bit"]] = self.measure(*ions)
        elif name == "reset":
            self.apply(X if self.measure(*ions) else ONE, ions)
        else:
            axes = {"r": X, "rxx": np.kron(X, X), "rzz": np.kron(Z, Z)}
            if name in axes:
                gate = turn(axes[name], command["theta"])
            else:
                target = {"cx": X, "cz": Z}[name]
                gate = np.kron(ONE + Z, ONE) / 2 + np.kron(ONE - Z, target) / 2
            frame = np.eye(1)
            for ion, phase in zip(ions, command["phases"], strict=True):
                frame = np.kron(frame, turn(Z, phase + self.offsets.get(ion, 0)))
            self.apply(frame @ gate @ frame.conj().T, ions)

    def measure(self, ion):
        chance = np.linalg.norm(self.state.take(1, ion)) ** 2
        bit = int(self.rng.random() < chance)
        self.apply(np.diag([1 - bit, bit]) / np.sqrt(chance if bit else 1 - chance), [ion])
        return bit

    def apply(self, matrix, ions):
        front = np.moveaxis(self.state, ions, range(len(ions)))
        front = (matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
        self.state = np.moveaxis(front, range(len(ions)), ions)


def outcome(document, ions, seed=0):
    """The bits of one shot, as Qiskit writes them."""
    state = np.zeros((2,) * ions + (1,))
    state.flat[0] = 1
    bits = Controller(document, state, np.random.default_rng(seed)).bits
    return "".join(map(str, reversed(bits)))


def unitary(document):
    """What the file does to the user's qubits, in Qiskit's order, up to a global phase."""
    size = len(document["initial_layout"])
    state = np.eye(2**size).reshape((2,) * size + (-1,))
    state = np.moveaxis(state, range(size), document["initial_layout"][::-1])
    state = Controller(document, state).state
    return np.moveaxis(state, document["final_layout"][::-1], range(size)).reshape(2**size, -1)
