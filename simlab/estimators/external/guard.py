"""A small program that cleans up after a process that was killed.

It reads lines that add (+) or remove (-) a process group's number or a folder. Its input ends
when its parent does, however that happened, and it then removes whatever is left.
"""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress


def stop(group: int) -> None:
    """Kill a process and all that it started."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(group)], capture_output=True)
        else:
            os.killpg(group, signal.SIGKILL)


def main() -> None:
    """Keep the list until the input ends."""
    left: set[str] = set()
    for line in sys.stdin.buffer:
        text = os.fsdecode(line.removesuffix(b"\n"))
        (left.add if text[0] == "+" else left.discard)(text[1:])
    for item in sorted(left, key=str.isdigit, reverse=True):
        if item.isdigit():
            stop(int(item))
        else:
            shutil.rmtree(item, ignore_errors=True)


if __name__ == "__main__":
    main()
