"""Reading programs from text, and an independent simulator for circuits on basis states."""

import operator

from qiskit.circuit import Clbit
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

from qiskit_shuttle.readers.loading import parse_circuit

V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
QUANTINUUM = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\n'
BRAKET = "OPENQASM 3.0;\n"

_OPERATORS = {
    "LOGIC_NOT": operator.not_,
    "LOGIC_AND": operator.and_,
    "LOGIC_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "EQUAL": operator.eq,
    "LESS": operator.lt,
}


def read(text):
    return parse_circuit(text.encode(), "given.qasm")


def matrix(text):
    """The program's matrix, with the first qubit the most significant, as in textbooks."""
    return Operator(read(text).reverse_bits()).data


def results(text):
    """The value of each register after a program of `x`, `cx`, `ccx`, resets and measurements."""
    circuit = read(text)
    state = dict.fromkeys([*circuit.qubits, *circuit.clbits], 0)
    _play(circuit, state)
    return {register.name: _value(register, state) for register in circuit.cregs}


def _play(circuit, state):
    for item in circuit.data:
        name, operation, jump = item.name, item.operation, None
        if name in ("x", "cx", "ccx"):
            state[item.qubits[-1]] ^= all(state[qubit] for qubit in item.qubits[:-1])
        elif name == "reset":
            state[item.qubits[0]] = 0
        elif name == "measure":
            state[item.clbits[0]] = state[item.qubits[0]]
        elif name == "if_else":
            body = operation.params[0 if _value(operation.condition, state) else 1]
            jump = body and _play(body, state)
        elif name == "for_loop":
            for _ in operation.params[0]:
                if _play(operation.blocks[0], state) == "break_loop":
                    break
        elif name == "while_loop":
            while _value(operation.condition, state):
                if _play(operation.blocks[0], state) == "break_loop":
                    break
        elif name == "box":
            _play(operation.body, state)
        else:
            jump = {"break_loop": name, "continue_loop": name, "barrier": None}[name]
        if jump:
            return jump
    return None


def _value(node, state):
    match node:
        case tuple():
            return _value(node[0], state) == node[1]
        case Clbit():
            return state[node]
        case expr.Var():
            return _value(node.var, state)
        case expr.Value():
            return node.value
        case expr.Cast():
            return _value(node.operand, state)
        case expr.Unary():
            return _OPERATORS[node.op.name](_value(node.operand, state))
        case expr.Binary():
            return _OPERATORS[node.op.name](_value(node.left, state), _value(node.right, state))
    return sum(state[bit] << place for place, bit in enumerate(node))
