"""How each shell would split a command line. bash and zsh are run themselves, where installed."""

import re
import subprocess


def by_windows(line):
    """The rules of Microsoft's C runtime, by which python.exe reads its command line."""
    words, word, quoted = [], None, False
    for slashes, character in re.findall(r"(\\*)(.?)", line, re.DOTALL):
        if character == '"':
            word = (word or "") + "\\" * (len(slashes) // 2) + '"' * (len(slashes) % 2)
            quoted ^= len(slashes) % 2 == 0
        elif character in ("", " ", "\t") and not (quoted and character):
            words += [(word or "") + slashes] * (word is not None or bool(slashes))
            word = None
        else:
            word = (word or "") + slashes + character
    return words


def by_cmd(line):
    """cmd.exe fills in %NAME% anywhere, and acts on ^&|<> outside double quotes."""
    assert not re.search(r"%.*%|\n", line), f"cmd.exe would change {line}"
    assert not re.search(r"[\^&|<>]", re.sub(r'"[^"]*"', "", line)), f"cmd.exe would split {line}"
    return by_windows(line)


def by_powershell(line):
    """Only what means the same in 5.1 and 7: plain words, and strings with nothing to expand."""
    words = line and re.findall(r'"[^"]*"|\S+', line)
    for word in words:
        assert re.fullmatch(r'"[^"“”„$`]+"|[\w./-][\w./:=+@-]*', word), f"PowerShell acts on {word}"
    return by_windows(" ".join(words))


def by_posix(shell, lines):
    """The words of each line. zsh refuses a bracket that matches no file, and bash is made to."""
    strict = "shopt -s failglob\n" * (shell == "bash")
    script = strict + "".join(f"printf '%s\\0' {line}\nprintf '\\1\\2'\n" for line in lines)
    done = subprocess.run([shell], input=script.encode(), capture_output=True, check=True)
    assert not done.stderr, done.stderr
    return [text.split("\0")[:-1] for text in done.stdout.decode().split("\1\2")[:-1]]
