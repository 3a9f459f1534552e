"""Fixtures for the tests that need tools beyond Rust and cc."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def thac() -> Path:
    """The compiler under test, which the environment variable THAC names."""
    if "THAC" not in os.environ:
        pytest.exit("set THAC to the path of thac, or run `make test-all`", returncode=2)
    return Path(os.environ["THAC"]).resolve(strict=True)
