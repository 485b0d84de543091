r"""Commands and settings in the one form that bash, zsh, PowerShell and cmd.exe all read alike.

A word that is not plain stands in double quotes, and any text within it in single ones:

    "absorbing=[dead,'CVD death']"

No quoting hides ``$``, ``%`` or a double quote from all four shells. Such a character is written by
its code, as ``\u{24}``, and simlab itself reads that back.
"""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import PurePath

_PLAIN = re.compile(r"\w[\w./:=+@-]*|\.?\.?/[\w./+@-]*|--?[a-z]+", re.ASCII)
#: What some shell acts on even within double quotes. PowerShell takes curly quotes for straight.
_ACTIVE = re.compile(r"""["“”„$`%\x00-\x1f\x7f]|!(?![= ])|\\(?!\w)|\\(?=u\{)""")
_CODE = re.compile(r"\\u\{([0-9a-f]{1,4})\}")
_BARE = re.compile(r"(?!(?i:null|true|false|nan|inf)$)[A-Za-z_]\w*|-?(0|[1-9]\d*)", re.ASCII)


def quote(word: object) -> str:
    """One word of a command. A path gets forward slashes, which Windows takes too."""
    text = word.as_posix() if isinstance(word, PurePath) else str(word)
    if _PLAIN.fullmatch(text):
        return text
    return '"' + _ACTIVE.sub(lambda found: f"\\u{{{ord(found[0]):x}}}", text) + '"'


def command(*words: object) -> str:
    """A simlab command, from its words as the program is to get them."""
    return " ".join(["simlab", *map(quote, words)])


def setting(name: str, value: object) -> str:
    """A setting, ready to be typed."""
    return quote(assignment(name, value))


def assignment(name: str, value: object) -> str:
    """A setting as the program is to get it."""
    value = value.as_posix() if isinstance(value, PurePath) else value
    is_text = isinstance(value, str) and not re.search(r"^[\[{'\"]|,|^null$", value)
    return f"{name}={value if is_text else typed(value)}"


def typed(value: object) -> str:
    """A number, text, list or mapping in the grammar of the settings."""
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{typed(key)}:{typed(x)}" for key, x in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(typed, value)) + "]"
    if isinstance(value, str) and _BARE.fullmatch(value):
        return value
    if isinstance(value, str) and "'" not in value:
        return f"'{value}'"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return json.dumps(value, ensure_ascii=False)


def received(arguments: Iterable[str]) -> list[str]:
    """The words that were meant, from those that a shell passed on.

    cmd.exe does not know single quotes. It leaves them in, and splits at any spaces between them.
    """
    words: list[str] = []
    pieces = list(arguments)
    while pieces:
        length = 1
        if re.match(r"'[\w.~+/-]+=", pieces[0]):
            ends = (place for place, piece in enumerate(pieces, start=1) if piece.endswith("'"))
            if end := next(ends, 0):
                pieces[0], length = " ".join(pieces[:end])[1:-1], end
        words.append(_CODE.sub(lambda code: chr(int(code[1], 16)), pieces[0]))
        del pieces[:length]
    return words
