"""How long ``simlab --help`` and ``simlab list`` take, as whole commands."""

from statistics import median

from harness import report, run_simlab

if __name__ == "__main__":
    for command, limit in (("--help", 0.3), ("list", 1.0)):
        seconds = median(run_simlab(command).seconds for _ in range(7))
        report(f"`simlab {command}`", seconds, "s", at_most=limit, detail="median of 7")
