"""What simlab prints can be typed in any shell, and comes back as what was meant."""

import ast
import re
import shutil
from pathlib import PureWindowsPath

import pytest

from simlab.cli import main
from simlab.cli.help import COMMANDS, OVERVIEW
from simlab.config.arguments import plain, split
from simlab.shell import assignment, command, quote, received, setting

from .shells import by_cmd, by_posix, by_powershell, by_windows
from .test_docs import BLOCK, ROOT

TEXTS = ["a b", "a,b", "$HOME", "`id`", "%PATH%", "50%", "a!b", "a != b", "a&b|c>d^e", "it's", "*"]
TEXTS += ['say "no"', "a\\", "a\\\\b", "C:\\u0024", "\\u{24}", "“é”", "a\nb", "~", "#", "@a", "=a"]
WORDS = [*TEXTS, *(f"out={text}" for text in TEXTS), "-m", "n=1,2", "a={b:[1,2]}"]


@pytest.mark.parametrize("shell", ["bash", "zsh", by_cmd, by_powershell])
def test_every_word_comes_through_every_shell(shell):
    lines = [*map(command, WORDS), command(*WORDS)]
    if isinstance(shell, str) and not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    found = by_posix(shell, lines) if isinstance(shell, str) else map(shell, lines)
    assert [received(words[1:]) for words in found] == [*([word] for word in WORDS), WORDS]


def test_the_model_of_windows_gives_microsofts_examples():
    examples = {
        '"a b c" d e': ["a b c", "d", "e"],
        r'"ab\"c" "\\" d': ['ab"c', "\\", "d"],
        r'a\\\b d"e f"g h': [r"a\\\b", "de fg", "h"],
        r"a\\\"b c d": [r"a\"b", "c", "d"],
        r'a\\\\"b c" d e': [r"a\\b c", "d", "e"],
    }
    assert {line: by_windows(line) for line in examples} == examples


@pytest.mark.parametrize("text", [*(x for x in TEXTS if x != "a\nb"), "01", "null", "a:b", "死亡"])
def test_a_label_in_a_list_or_a_mapping_stays_that_label(text):
    for value in ([text, "dead"], {text: [text, 1.5]}):
        assert plain(split(assignment("states", value))[1]) == value


def test_the_usual_settings_are_printed_plainly():
    assert setting("n", 5) == "n=5"
    assert setting("absorbing", ["dead", "CVD death"]) == "\"absorbing=[dead,'CVD death']\""
    assert quote(PureWindowsPath(r"runs\my study")) == '"runs/my study"'


def test_single_quotes_work_in_cmd_too(capsys):
    typed = "run --cfg scenario=hrs 'formula=age + sex' 'ages=[70,80]' design=panel_24"
    assert main(by_cmd(typed)) == 0
    assert "formula: age + sex\nages:\n- 70\n- 80\n" in capsys.readouterr().out


#: A setting or an extra in single quotes, or a list or a mapping in none.
SINGLE = r"""(?<![\w=])'(?:[\w.~+/]+=|[\w.]+\[)[^']*'"""
UNQUOTED = r"""(?<![\w."'])[\w.]+=[^\s"]*[\[{]\S*"""
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}


def commands():
    """Each line of the manual's shell blocks and of --help that runs simlab or pip."""
    found = BLOCK.findall("\n".join(PAGES.values()))
    blocks = [body for _, language, _, body in found if language in ("sh", "console")]
    helps = [text.partition("examples:")[2] for text in (OVERVIEW, *COMMANDS.values())]
    return re.findall(r"(?m)^[ $]*((?:simlab|pip) .*)", "\n".join([*blocks, *helps]))


@pytest.mark.parametrize("shell", ["bash", "zsh"])
def test_each_command_of_the_manual_gives_the_same_settings_in_every_shell(shell):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    lines = commands()
    assert len(lines) > 50
    for line, words in zip(lines, by_posix(shell, lines), strict=True):
        assert by_cmd(line) == by_powershell(line) == words


def test_the_manuals_text_has_no_setting_in_single_quotes():
    spans = [s for text in PAGES.values() for s in re.findall("`(.+?)`", BLOCK.sub("", text))]
    assert not [span for span in spans if re.search(SINGLE, span)]


def test_no_message_spells_a_setting_that_some_shell_would_refuse():
    found = []
    for path in (ROOT / "simlab").rglob("*.py"):
        source = path.read_text("utf-8")
        if path.name == "help.py" or not re.search(r"\w=[\[{]|'[\w.{}]+=", source):
            continue
        nodes = list(ast.walk(ast.parse(source)))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant | ast.JoinedStr) and id(node) not in docstrings:
                pieces = getattr(node, "values", [node])
                text = "".join(str(x.value) if isinstance(x, ast.Constant) else "x" for x in pieces)
                if re.search(r"\w \w", text):  # a sentence
                    found += [(path.name, x) for x in re.findall(f"{SINGLE}|{UNQUOTED}", text)]
    assert not found, "Use simlab.shell.setting, or double quotes."
