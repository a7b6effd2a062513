"""Arrays to .rcv."""

import io
import threading
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._description import Path, Preset, Shape, as_bytes, describe, describe_exactly, needs_header, split


def encode(array: ArrayLike, *, preset: Preset = "default", threads: int = 0) -> bytes:
    """The .rcv of a picture or a stack of them, of bool or of 8-bit or 16-bit integers.

    If there are three axes or more and the last is at most 4 long, it holds the channels: gray, gray and
    alpha, RGB or RGBA. The two axes before the channels, or else the last two, are rows and columns.
    Any before those count pictures. `threads` is the most to use, and 0 is all cores.
    """
    array = np.asarray(array)
    writer = _native.Writer(describe_exactly(array.shape, array.dtype), preset, threads)
    pieces = [writer.write(as_bytes(array[index])) for index in np.ndindex(split(array.shape)[0])]
    return b"".join([*pieces, writer.finish()])


def imwrite(path: Path, array: ArrayLike, *, preset: Preset = "default", threads: int = 0) -> None:
    """Writes what `encode` gives to a file, which it touches only once the coding has succeeded."""
    data = encode(array, preset=preset, threads=threads)
    with open(path, "wb") as file:
        file.write(data)


class Writer:
    """Writes a stack one frame at a time. The first frame makes the file, and `close` completes it."""

    def __init__(self, path: Path, *, preset: Preset = "default", threads: int = 0) -> None:
        self._path, self._preset, self._threads = path, preset, threads
        self._lock = threading.Lock()
        self._output: tuple[_native.Writer, io.FileIO] | None = None
        self._form: tuple[Shape, np.dtype[Any]] | None = None
        self._is_closed = False

    def append(self, frame: ArrayLike) -> None:
        """Adds a picture of rows, columns and 2 to 4 channels or none, with the shape and dtype of the first."""
        frame = np.asarray(frame)
        with self._lock:
            if self._is_closed:
                raise ValueError("the writer is closed")
            writer, file = self._output or self._start(frame.shape, frame.dtype)
            if (frame.shape, frame.dtype) != self._form:
                raise ValueError(f"the first frame was {self._form}, and this one is {(frame.shape, frame.dtype)}")
            samples = as_bytes(frame)
            try:
                _write_all(file, writer.write(samples))
            except BaseException:
                # Some bytes may be missing, so an end mark would be untrue.
                self._is_closed, self._output = True, None
                file.close()
                raise

    def _start(self, shape: Shape, dtype: np.dtype[Any]) -> tuple[_native.Writer, io.FileIO]:
        description = describe(shape, dtype)
        if not description.is_still or needs_header(shape, dtype):
            raise ValueError(
                f"a frame is (H, W) or (H, W, C) with C from 2 to 4, in the machine's byte order, not {shape} {dtype}"
            )
        description.is_still = False
        # With no buffer, a child of fork has nothing to write a second time.
        self._output = _native.Writer(description, self._preset, self._threads), io.FileIO(self._path, "w")
        self._form = shape, dtype
        return self._output

    def close(self) -> None:
        """Writes the last frames and the end mark. Without them, the file counts as cut."""
        with self._lock:
            output, was_closed = self._output, self._is_closed
            self._is_closed, self._output = True, None
            if output:
                with output[1] as file:
                    _write_all(file, output[0].finish())
            elif not was_closed:
                raise ValueError(f"{self._path} was not written: it has no frames")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        # The lack of frames must not hide the error that caused it.
        self._is_closed |= kind is not None
        self.close()


def _write_all(file: io.FileIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]
