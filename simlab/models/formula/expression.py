"""A formula's text as a syntax tree, read with R's grammar.

The nodes are those of Python's `ast`, which writes a column's name. The tree is never compiled.
Python's spellings are read too: ``**``, ``%``, ``//``, ``in``, ``not``, ``~``, ``[1, 2]``, and
``70 < age < 80``.
"""

import ast
import math
import re
from copy import deepcopy

from simlab.errors import suggest
from simlab.models.formula.functions import FUNCTIONS

_TOKEN = re.compile(
    r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]+`"""
    r"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?(?![\w.])"
    r"|not\s+in\b|(?:(?:splines|stats|base)::)?[\w.]+|%in%|%/%|%%|\*\*|//|[<>=!]=|\S"
)
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?L?")
_CONSTANTS: dict[str, bool | float | None] = {
    **{"TRUE": True, "FALSE": False, "NULL": None, "Inf": math.inf},
    **{"True": True, "False": False, "None": None},
}
# How tightly each operator binds, as in R's help page "Syntax". Between terms, MatMult is ":".
_COMPARISON, _SUM, _SIGN = 5, 6, 10
_UNARY = {
    "not": (1, ast.Not),
    "!": (4, ast.Invert),
    "+": (_SIGN, ast.UAdd),
    "-": (_SIGN, ast.USub),
    "~": (_SIGN, ast.Invert),
}
_BINARY: dict[str, tuple[int, ast.operator | ast.cmpop]] = {
    "|": (2, ast.BitOr()),
    "&": (3, ast.BitAnd()),
    **{"==": (5, ast.Eq()), "!=": (5, ast.NotEq()), "in": (5, ast.In())},
    **{"<": (5, ast.Lt()), "<=": (5, ast.LtE()), ">": (5, ast.Gt()), ">=": (5, ast.GtE())},
    "not in": (5, ast.NotIn()),
    **{"+": (6, ast.Add()), "-": (6, ast.Sub())},
    **{"*": (7, ast.Mult()), "/": (7, ast.Div()), "%": (7, ast.Mod()), "//": (7, ast.FloorDiv())},
    **{"%%": (8, ast.Mod()), "%/%": (8, ast.FloorDiv()), "%in%": (8, ast.In())},
    ":": (9, ast.MatMult()),
    **{"^": (11, ast.Pow()), "**": (11, ast.Pow())},
}


def read(formula: str) -> ast.expr:
    """The tree of a right-hand side, or a `ValueError`. A name in backticks keeps them.

    Braces, which mean the same as ``I()``, become a set of one item.
    """
    reader = _Reader(formula)
    reader.skip("~")
    tree = reader.expression(_SUM)
    if "~" in reader.words:
        raise ValueError("It must be a right-hand side alone.")
    if reader.next in _BINARY:
        raise ValueError(f"A condition with {reader.next} goes inside I().")
    reader.expect("")
    return tree


def write(tree: ast.expr) -> str:
    """Text that `read` takes back, though ``&``, ``|`` and ``^`` bind otherwise in Python."""
    tree = deepcopy(tree)

    def bracketed(side: ast.expr) -> ast.expr:
        return ast.Name(f"({ast.unparse(side)})") if isinstance(side, ast.BinOp) else side

    for node in reversed(list(ast.walk(tree))):
        if isinstance(node, ast.Compare):
            node.left, *node.comparators = map(bracketed, (node.left, *node.comparators))
        elif isinstance(node, ast.BinOp):
            node.left, node.right = (
                bracketed(side) if _is_either(node) or _is_either(side) else side
                for side in (node.left, node.right)
            )
    return ast.unparse(tree)


def variables(tree: ast.AST) -> list[str]:
    """The names of the columns that a factor reads."""
    nodes = list(ast.walk(tree))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    return [n.id.strip("`") for n in nodes if isinstance(n, ast.Name) and n not in called]


def is_condition(node: ast.AST) -> bool:
    """Whether a value is 0 or 1 by its form alone."""
    match node:
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr() | ast.BitXor() | ast.Mult(), right):
            return is_condition(left) and is_condition(right)
        case ast.Call(ast.Name("I"), [inner]):
            return is_condition(inner)
    return isinstance(getattr(node, "op", node), ast.Compare | ast.Invert | ast.Not)


def _is_either(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor)


class Ranges(ast.NodeTransformer):
    """Inside a function, ``1:3`` is a sequence."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        colon = isinstance(node.op, ast.MatMult)
        return ast.Call(ast.Name("seq"), [node.left, node.right], []) if colon else node


class _Reader:
    """Precedence climbing over the words of a formula."""

    def __init__(self, text: str) -> None:
        self.words = ["", *reversed(_TOKEN.findall(text))]

    @property
    def next(self) -> str:
        return self.words[-1]

    def skip(self, word: str) -> bool:
        found = self.next == word
        if found:
            self.words.pop()
        return found

    def expect(self, word: str) -> None:
        if not self.skip(word):
            raise self._unexpected()

    def expression(self, least: int = 0) -> ast.expr:
        """As much as is joined by operators that bind at least this tightly."""
        left, chain = self._operand(), None
        while self.next in _BINARY and _BINARY[self.next][0] >= least:
            word = self.words.pop()
            binding, sign = _BINARY[word]
            right = self.expression(_SIGN if isinstance(sign, ast.Pow) else binding + 1)
            if isinstance(sign, ast.operator):
                either = word == "^" and is_condition(left) and is_condition(right)
                left = ast.BinOp(left, ast.BitXor() if either else sign, right)
            elif binding == _COMPARISON and chain is not None and left is chain:
                chain.ops.append(sign)
                chain.comparators.append(right)
            else:
                left = ast.Compare(left, [sign], [right])
                chain = left if binding == _COMPARISON else None
        return left

    def _operand(self) -> ast.expr:
        word = self.next
        if word not in (*_UNARY, "(", "[", "{") and not re.match(r"[\w.]|['\"`].", word, re.S):
            raise self._unexpected()
        self.words.pop()
        if word in _UNARY:
            binding, sign = _UNARY[word]
            return ast.UnaryOp(sign(), self.expression(binding))
        if word in "([{":
            return self._bracket(word)
        if word[0] in "'\"":
            return ast.Constant(re.sub(r"\\(.)", r"\1", word[1:-1]))
        if _NUMBER.fullmatch(word):
            digits = word.removesuffix("L")
            return ast.Constant(int(digits) if digits.isdecimal() else float(digits))
        if self.skip("("):
            return self._call(word.rpartition("::")[2])
        return ast.Constant(_CONSTANTS[word]) if word in _CONSTANTS else ast.Name(word)

    def _bracket(self, opening: str) -> ast.expr:
        if opening == "[" and self.skip("]"):
            return ast.List([])
        items, listed, closing = [self.expression()], False, ")]}"["([{".index(opening)]
        while opening != "{" and self.skip(","):
            listed = True
            items += [] if self.next == closing else [self.expression()]
        self.expect(closing)
        if opening == "(":
            return ast.Tuple(items) if listed else items[0]
        return ast.List(items) if opening == "[" else ast.Set(items)

    def _call(self, name: str) -> ast.Call:
        if name not in FUNCTIONS:
            raise ValueError(f"The function {name} is not allowed. {suggest(name, FUNCTIONS)}")
        call = ast.Call(ast.Name(name), [], [])
        while not self.skip(")"):
            if self.words[-2:-1] == ["="]:
                word, _ = self.words.pop(), self.words.pop()
                if not word[0].isalpha():
                    raise ValueError(f"The argument {word} is not allowed.")
                value = self.expression()
                if isinstance(value, ast.Name) and value.id in ("T", "F"):
                    value = ast.Constant(value.id == "T")
                call.keywords.append(ast.keyword(word, value))
            else:
                call.args.append(self.expression())
            if self.next != ")":
                self.expect(",")
        return call

    def _unexpected(self) -> ValueError:
        return ValueError(f"{self.next} is out of place." if self.next else "It ends too soon.")
