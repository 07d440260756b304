"""What can be told of statements without carrying them out."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from openqasm3 import ast

LOOP_JUMPS = (ast.BreakStatement, ast.ContinueStatement)
EXITS = (ast.ReturnStatement, ast.EndStatement)


@dataclass
class OpaqueDeclaration(ast.Statement):
    """Version 2's gate without a body."""

    name: ast.Identifier
    arguments: list[ast.Identifier]
    qubits: list[ast.Identifier]


def walk(tree: Any) -> Iterator[Any]:
    """Yield every node of a tree, or of a list of trees."""
    stack = [tree]
    while stack:
        node = stack.pop()
        if isinstance(node, ast.QASMNode):
            yield node
            stack += vars(node).values()
        elif isinstance(node, list | tuple):
            stack += node


def contains(tree: Any, *kinds: type) -> bool:
    """Whether there is a node of one of these kinds."""
    return any(isinstance(node, kinds) for node in walk(tree))


def names(tree: Any) -> set[str]:
    """Return all identifiers."""
    return {node.name for node in walk(tree) if isinstance(node, ast.Identifier)}


def declared(tree: Any) -> set[str]:
    """Return the names that statements declare, the indices of loops among them."""
    found = set()
    for node in walk(tree):
        if isinstance(node, ast.ClassicalDeclaration | ast.ConstantDeclaration | ast.ForInLoop):
            found.add(node.identifier.name)
        elif isinstance(node, ast.AliasStatement):
            found.add(node.target.name)
    return found


def roots(node: Any) -> set[str]:
    """Return the variables of which an operand or an alias names the whole or a part."""
    match node:
        case ast.Identifier(name=name):
            return {name}
        case ast.IndexedIdentifier(name=whole) | ast.IndexExpression(collection=whole):
            return roots(whole)
        case ast.Concatenation():
            return roots(node.lhs) | roots(node.rhs)
        case ast.ArrayLiteral():
            return set().union(*map(roots, node.values))
    return set()


def assigned(tree: Any) -> tuple[set[str], set[str]]:
    """Return the names that may be assigned or measured into, and those given to subroutines."""
    targets: list[Any] = []
    arguments: list[Any] = []
    for node in walk(tree):
        match node:
            case ast.ClassicalAssignment(lvalue=target) | ast.AliasStatement(value=target):
                targets.append(target)
            case ast.QuantumMeasurementStatement():
                targets.append(node.target)
            case ast.FunctionCall() | ast.QuantumGate():
                arguments += node.arguments
    return set().union(*map(roots, targets)), set().union(*map(roots, arguments))


def with_early_returns_as_branches(body: list[Any]) -> list[Any]:
    """Move what follows an `if` that returns into its other branch, so that both return."""
    for index, node in enumerate(body):
        if isinstance(node, ast.BranchingStatement) and contains(node, ast.ReturnStatement):
            arms = [node.if_block, node.else_block]
            returns = [bool(arm) and isinstance(arm[-1], ast.ReturnStatement) for arm in arms]
            if any(returns):
                then, otherwise = (
                    with_early_returns_as_branches(
                        arm if done else _followed(arm, body[index + 1 :])
                    )
                    for arm, done in zip(arms, returns, strict=True)
                )
                branch = ast.BranchingStatement(node.condition, then, otherwise)
                branch.span = node.span
                return [*body[:index], branch]
    return body


def _followed(block: list[Any], rest: list[Any]) -> list[Any]:
    """Join two lists of statements, without letting the second see the names of the first."""
    return [ast.CompoundStatement(block), *rest] if declared(block) else block + rest
