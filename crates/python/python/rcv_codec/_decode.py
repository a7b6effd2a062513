"""An .rcv to arrays."""

from __future__ import annotations

import math
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._description import Path, Shape, parse_header, split
from ._native import DEFAULT_MEMORY, DecodeError, Reader

if TYPE_CHECKING:
    from typing_extensions import Buffer

    from ._native import Form

# An array, or for YUV a tuple of them. `Any` spares callers who know which from having to check.
Samples = NDArray[Any] | Any


@dataclass(frozen=True)
class Source:
    """An .rcv, and how to read it."""

    # Its bytes, or its absolute path.
    content: bytes | str
    name: str | None = None
    threads: int = 0
    memory_limit: int = DEFAULT_MEMORY
    converts_yuv: bool = False
    keeps_palette: bool = False

    @staticmethod
    def of_file(path: Path, threads: int, memory_limit: int, rgb: bool) -> Source:
        """Reads all of a pipe, since that cannot seek."""
        name = os.fsdecode(path)
        with open(name, "rb") as file:
            content = os.path.realpath(name) if stat.S_ISREG(os.fstat(file.fileno()).st_mode) else file.read()
        return Source(content, name, threads, memory_limit, rgb)

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Puts the file's name in the errors of a block."""
        try:
            yield
        except DecodeError as error:
            if self.name:
                error.args = (f"{self.name}: {error}",)
            raise
        except OSError as error:
            error.filename = error.filename or self.name
            raise


class Pictures:
    """An open .rcv. It is of no more use after an error."""

    def __init__(self, source: Source) -> None:
        self.memory_limit = source.memory_limit
        self.reader = Reader(
            source.content, source.threads, source.memory_limit, source.converts_yuv, source.keeps_palette
        )
        self.stack: Shape = () if self.reader.is_picture else (self.reader.count,)
        # The shape of a picture and its dtype, if a .npy header gives them.
        self.stated: tuple[Shape, np.dtype[Any]] | None = None
        if (header := self.reader.npy_header()) is not None:
            if not (parsed := parse_header(header)):
                raise DecodeError("the .npy header that it holds is not valid")
            self.stack, picture = split(parsed[0])
            self.stated = picture, parsed[1]
        if math.prod(self.stack) != self.reader.count:
            raise DecodeError(f"it has {self.reader.count} pictures, and should have {math.prod(self.stack)}")

    def read(self, index: int) -> tuple[Samples, Form]:
        """One picture, and what its samples mean."""
        found: list[tuple[NDArray[np.uint8], Form]] = []

        def place(form: Form) -> NDArray[np.uint8]:
            found.append((self._allocate(1, form), form))
            return found[0][0].reshape(-1)

        self.reader.read(index, place)
        rows, form = found[0]
        return self._arrange(rows, (), form), form

    def read_all(self) -> Samples:
        """All the pictures, which must be alike."""
        count = self.reader.count
        found: list[tuple[NDArray[np.uint8], Form]] = []

        def place(form: Form) -> NDArray[np.uint8]:
            if not found:
                found.append((self._allocate(count, form), form))
            rows, first = found[0]
            if (form["shapes"], form["dtype"]) != (first["shapes"], first["dtype"]):
                raise DecodeError(
                    f"picture {index} is {_spell(form)} and the first is {_spell(first)}, so they make no one array; "
                    "rcv_codec.open gives each"
                )
            return rows[index : index + 1].reshape(-1)

        for index in range(count):
            self.reader.read(index, place)
        if not found:
            form = self.reader.first_form()
            found.append((self._allocate(0, form), form))
        self.reader.finish()
        return self._arrange(found[0][0], self.stack, found[0][1])

    def _allocate(self, count: int, form: Form) -> NDArray[np.uint8]:
        """A row of bytes for each picture."""
        size = sum(map(math.prod, form["shapes"])) * np.dtype(form["dtype"]).itemsize
        if count * size > self.memory_limit:
            raise DecodeError(
                f"its array takes {count * size} bytes, above the memory limit of {self.memory_limit}; "
                "raise memory_limit, or take one frame at a time with rcv_codec.open"
            )
        return np.empty((count, size), np.uint8)

    def _arrange(self, rows: NDArray[np.uint8], stack: Shape, form: Form) -> Samples:
        samples = rows.view(form["dtype"])
        if self.stated:
            picture, dtype = self.stated
            shape = list(picture[:2] if picture[2:] == (1,) else picture)
            if [shape] != form["shapes"] or dtype.name != form["dtype"]:
                raise DecodeError(f"its pictures are {_spell(form)}, which is not what its .npy header says")
            return (samples if dtype.isnative else samples.byteswap(True).view(dtype)).reshape(stack + picture)
        planes, start = [], 0
        for shape in form["shapes"]:
            end = start + math.prod(shape)
            planes.append(samples[:, start:end].reshape(*stack, *shape))
            start = end
        return tuple(planes) if form["space"] == "yuv" else planes[0]


def _spell(form: Form) -> str:
    return " + ".join(str(tuple(shape)) for shape in form["shapes"]) + f" {form['dtype']}"


def decode(data: Buffer, *, threads: int = 0, rgb: bool = False, memory_limit: int = DEFAULT_MEMORY) -> Samples:
    """The picture or the stack in an .rcv, with the shape and the dtype that `encode` was given.

    YUV comes as a tuple of planes, unless `rgb` asks for it converted. Bad data raises `DecodeError`,
    and so does a decoder or an array that would take more than `memory_limit` bytes.
    """
    content = data if isinstance(data, bytes) else memoryview(data).tobytes()
    return Pictures(Source(content, None, threads, memory_limit, rgb)).read_all()


def imread(path: Path, *, threads: int = 0, rgb: bool = False, memory_limit: int = DEFAULT_MEMORY) -> Samples:
    """`decode`, for a file."""
    source = Source.of_file(path, threads, memory_limit, rgb)
    with source.naming_errors():
        return Pictures(source).read_all()
