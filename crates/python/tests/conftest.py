import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[3]


def lacking(message):
    (pytest.fail if os.environ.get("RCV_REQUIRE_TOOLS") else pytest.skip)(message)


@pytest.fixture
def ffmpeg():
    return shutil.which("ffmpeg") or lacking("ffmpeg is missing")


@pytest.fixture
def root():
    return ROOT


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rcv():
    """Runs the command, which must succeed, and returns its messages."""
    program = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "rcv"
    if not program.exists():
        lacking("the command is missing: run `cargo build -p rcv-cli`")

    def run(*arguments):
        done = subprocess.run([program, *arguments], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture
def samples():
    """Makes arrays that compress, with both ends of their dtype's range in them."""
    rng = np.random.default_rng(17)

    def make(shape, dtype=np.uint8):
        dtype = np.dtype(dtype)
        if dtype.kind == "b":
            return rng.random(shape) < 0.05
        array = rng.integers(0, 6, shape) + (-3 if dtype.kind == "i" else 100)
        array.flat[:1], array.flat[-1:] = np.iinfo(dtype).min, np.iinfo(dtype).max
        return array.astype(dtype)

    return make


@pytest.fixture
def same():
    def check(found, expected):
        np.testing.assert_array_equal(found, expected, strict=True)

    return check
