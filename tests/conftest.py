import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data, which cannot ship with the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the third-party data in ../shared/data is absent")
    return folder


@pytest.fixture(scope="session")
def coldshift():
    """Run the command as a user would, and return the finished process."""

    def run(*args, env=None, **options):
        return subprocess.run(
            [sys.executable, "-m", "controller", *map(str, args)],
            capture_output=True,
            text=True,
            env=os.environ | (env or {}),
            **options,
        )

    return run


def need(found, what):
    """Skip for want of an outside tool; under .ci/run, which installs them all, fail."""
    if not found:
        if os.environ.get("REQUIRE_TEST_TOOLS"):
            pytest.fail(f"{what} is not installed")
        pytest.skip(f"{what} is not installed; .ci/run installs it")
    return found
