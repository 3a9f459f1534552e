"""Builds thalatta programs and runs the results."""

import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*command: str | Path) -> bytes:
    """The standard output of a command that must succeed."""
    return subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=300).stdout


def build(thac: Path, source: str, executable: Path, *flags: str) -> Path:
    """The source comes on standard input, so the executable holds no temporary path."""
    command = [thac, "build", "-", "-o", executable, *flags]
    subprocess.run(command, input=source.encode(), check=True, timeout=300)
    return executable
