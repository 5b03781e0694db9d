"""A formula that a user typed. It is parsed to a tree of arithmetic, and never run as code."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

MOST_CHARACTERS = 4000
MOST_DEPTH = 200

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
FUNCTIONS = {
    **dict.fromkeys(("sqrt", "abs", "exp", "ln", "log", "log10"), 1),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"), 1),
    "atan2": 2,
}
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
}

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_SPELLINGS = str.maketrans(
    {"^": "**", "×": "*", "·": "*", "÷": "/", "−": "-", "–": "-", "²": "**2", "³": "**3"}
)
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*")
_ARITHMETIC = "Use numbers, inputs, + - * / ^, brackets and functions such as sqrt."


class FormulaError(ValueError):
    """A formula cannot be parsed or evaluated. The message gives the cause and the fix."""


@dataclass(frozen=True)
class Node:
    kind: str  # `number`, `name`, an operator or a function
    text: str  # as typed, for messages; a name's own name
    parts: tuple["Node", ...] = ()
    number: float = 0.0
    names: frozenset[str] = field(default_factory=frozenset)  # every input and constant that it uses


def is_name(name: str) -> bool:
    return _WORD.fullmatch(name) is not None and name.translate(_SPELLINGS) == name


def parse_formula(text: str) -> Node:
    if len(text) > MOST_CHARACTERS:
        raise FormulaError(f"it is longer than {MOST_CHARACTERS:,} characters. Work it out in stages.")
    text = " ".join(text.translate(_SPELLINGS).split())
    if stray := re.search(r"[^\w .,+\-*/()]", text):
        raise FormulaError(f"'{stray[0]}' has no place in a formula. {_ARITHMETIC}")
    # Python would refuse `lambda` as a name and respell `µ`, so its parser sees only stand-ins.
    words = list(dict.fromkeys(_WORD.findall(text)))
    stand_ins = {word: f"_{place}" for place, word in enumerate(words)}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            tree = ast.parse(_WORD.sub(lambda word: stand_ins[word[0]], text), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise FormulaError(
            "it cannot be read. Pair the brackets, write each * out, and put units in the inputs."
        ) from error
    _check_depth(tree)
    return _node(tree.body, words)


def evaluate(node: Node, values: Mapping[str, Any], functions: Mapping[str, Callable[..., Any]]) -> Any:
    """The formula's value, for floats, arrays or GTC numbers. An input hides a constant of the same name."""
    if node.kind == "number":
        return node.number
    if node.kind == "name":
        return values[node.text] if node.text in values else CONSTANTS[node.text]
    parts = [evaluate(part, values, functions) for part in node.parts]
    try:
        result = (functions.get(node.kind) or OPERATORS[node.kind])(*parts)
    except ZeroDivisionError as error:
        raise FormulaError(
            f"'{node.text}' or its slope divides by zero at these values. Check the inputs."
        ) from error
    except OverflowError as error:
        raise FormulaError(f"'{node.text}' is too large to work out. Check its powers and units.") from error
    except ValueError as error:
        raise _no_real_value(node) from error
    if isinstance(getattr(result, "x", result), complex):
        raise _no_real_value(node)
    return result


def uncertain_functions() -> dict[str, Callable[..., Any]]:
    """The `functions` for `evaluate` on GTC's uncertain numbers."""
    import GTC

    shared = {name: getattr(GTC, name) for name in FUNCTIONS if name not in ("abs", "ln")}
    return shared | {"ln": GTC.log, "abs": lambda x: -x if GTC.value(x) < 0 else x}


def array_functions() -> dict[str, Callable[..., Any]]:
    """The `functions` for `evaluate` on NumPy arrays."""
    import numpy as np

    return {name: getattr(np, {"ln": "log"}.get(name, name)) for name in FUNCTIONS}


def _no_real_value(node: Node) -> FormulaError:
    return FormulaError(f"'{node.text}' has no real value or slope at these values. Check the inputs' signs.")


def _check_depth(tree: ast.AST) -> None:
    level = [tree]
    for _ in range(MOST_DEPTH):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise FormulaError(f"it is more than {MOST_DEPTH} operations deep. Work it out in stages.")


def _node(tree: ast.expr, words: list[str]) -> Node:
    text = re.sub(r"\b_(\d+)", lambda word: words[int(word[1])], ast.unparse(tree)).replace(" ** ", "^")
    match tree:
        case ast.Constant(value=int() | float() as number):
            if abs(number) > 1e300:
                raise FormulaError("it holds a number beyond 1e300. Check its exponents.")
            return Node("number", text, number=float(number))
        case ast.Name():
            return Node("name", text, names=frozenset([text]))
        case ast.UnaryOp(op=ast.UAdd()):
            return _node(tree.operand, words)
        case ast.UnaryOp(op=ast.USub()):
            kind, operands = "negative", [tree.operand]
        case ast.BinOp() if type(tree.op) in _SIGNS:
            kind, operands = _SIGNS[type(tree.op)], [tree.left, tree.right]
        case ast.Call(func=ast.Name(id=stand_in), keywords=[]):
            kind, operands = _function(words[int(stand_in[1:])], len(tree.args)), tree.args
        case ast.Tuple():
            raise FormulaError("a comma only parts a function's arguments. Write decimals with a point.")
        case _:
            raise FormulaError(f"'{text}' is not arithmetic. {_ARITHMETIC}")
    parts = tuple(_node(operand, words) for operand in operands)
    return Node(kind, text, parts, names=frozenset().union(*(part.names for part in parts)))


def _function(name: str, arguments: int) -> str:
    if name not in FUNCTIONS:
        raise FormulaError(
            f"'{name}' is not a function. For a product write {name} * (…); else use {', '.join(FUNCTIONS)}."
        )
    if arguments != FUNCTIONS[name]:
        raise FormulaError(
            f"{name} takes {FUNCTIONS[name]}, not {arguments}, arguments. Write decimals with a point."
        )
    return name
