"""One factor of a formula, such as ``log(`net income`)``, as a checked syntax tree."""

import ast
import re
import warnings

from simlab.errors import SettingsError, require

FUNCTIONS = ("C", "I", "Treatment", "bs", "center", "cr", "exp", "log", "poly", "scale", "sqrt")
_ALLOWED = (
    *(ast.BinOp, ast.UnaryOp, ast.Compare, ast.Call, ast.keyword, ast.Constant),
    *(ast.Name, ast.List, ast.Tuple, ast.Load, ast.operator, ast.unaryop, ast.cmpop),
)
# Text in quotes is matched so that a backtick or a caret inside it is left alone.
_PIECE = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|\^""")


def read(text: str) -> ast.expr:
    """The tree of a factor. A name that was written in backticks keeps them.

    ``^`` is a power, as in R and Stata, but between two conditions it is Python's "either".
    """
    refusal = (
        f"The formula's term {text[:200]!r} is not allowed. Use covariates, arithmetic and the "
        f"functions {', '.join(FUNCTIONS)}."
    )
    try:
        tree = _tree(text, caret="^")
        carets = [node for node in ast.walk(tree) if _is_operation(node, ast.BitXor)]
        either = [_is_condition(node) for node in carets]
        if not all(either):
            require(not any(either), f"^ has two meanings in {text!r}. Write the power as **.")
            tree = _tree(text, caret="**")
        ast.unparse(tree)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        # Python's parser raises the last two for brackets or signs nested too deeply.
        raise SettingsError(refusal) from error
    require(all(_is_allowed(node) for node in ast.walk(tree)), refusal)
    return tree


def variables(tree: ast.AST) -> list[str]:
    """The names of the columns that a factor reads."""
    nodes = list(ast.walk(tree))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    return [n.id.strip("`") for n in nodes if isinstance(n, ast.Name) and n not in called]


def _tree(text: str, caret: str) -> ast.expr:
    prefix = "quoted_"
    while prefix in text:
        prefix += "x"
    quoted: dict[str, str] = {}

    def as_python(piece: re.Match[str]) -> str:
        if piece[0].startswith("`"):
            stand_in = f"{prefix}{len(quoted)}"
            quoted[stand_in] = piece[0]
            return f" {stand_in} "
        return caret if piece[0] == "^" else piece[0]

    with warnings.catch_warnings(action="ignore"):
        tree = ast.parse(_PIECE.sub(as_python, text).strip(), mode="eval").body
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = quoted.get(node.id, node.id)
    return tree


def _is_allowed(node: ast.AST) -> bool:
    match node:
        case ast.Call(func=function):
            return isinstance(function, ast.Name) and function.id in FUNCTIONS
        case ast.keyword(arg=name):
            return name is not None and not name.startswith("_")
        case ast.List() | ast.Tuple():
            return not variables(node)
    return isinstance(node, _ALLOWED)


def _is_operation(node: ast.AST, kind: type[ast.operator]) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, kind)


def _is_condition(node: ast.AST) -> bool:
    """Whether a value is true or false by its form alone."""
    match node:
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr() | ast.BitXor() | ast.Mult(), right):
            return _is_condition(left) and _is_condition(right)
        case ast.UnaryOp(ast.Invert(), inner) | ast.Call(ast.Name("I"), [inner]):
            return _is_condition(inner)
        case ast.Constant(value):
            return value in (0, 1)
    return isinstance(node, ast.Compare)
