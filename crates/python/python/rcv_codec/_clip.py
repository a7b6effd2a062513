"""An .rcv as a lazy sequence of frames."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Self, SupportsIndex, overload

from ._decode import Pictures, Samples, Source
from ._description import Path
from ._native import DEFAULT_MEMORY


class Cursor:
    """Shares a decoder among threads. It opens another in a new process, and after an error."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._pid = os.getpid()
        self._lock = threading.Lock()
        self._pictures: Pictures | None = None
        self._is_closed = False

    def __reduce__(self) -> tuple[type[Self], tuple[Source]]:
        return type(self), (self._source,)

    @contextmanager
    def pictures(self) -> Iterator[Pictures]:
        """Lends the open file."""
        if self._pid != os.getpid():
            # The parent shares the file's offset, and may have held the lock.
            self._lock, self._pictures, self._pid = threading.Lock(), None, os.getpid()
        with self._lock, self._source.naming_errors():
            if self._is_closed:
                raise ValueError("the clip is closed")
            pictures, self._pictures = self._pictures or Pictures(self._source), None
            yield pictures
            self._pictures = None if self._is_closed else pictures

    def close(self) -> None:
        """Lets go of the file, once any frame that is being read is done."""
        self._is_closed, self._pictures = True, None


class Clip(Sequence[Samples]):
    """The frames of a file, each decoded when it is asked for. Only `open` makes one.

    A slice is another clip on the same open file. Threads, forked workers and pickle may all take a clip.
    """

    _cursor: Cursor
    _frames: range

    @classmethod
    def _new(cls, cursor: Cursor, frames: range) -> Self:
        clip = cls()
        clip._cursor, clip._frames = cursor, frames
        return clip

    def __len__(self) -> int:
        return len(self._frames)

    def __repr__(self) -> str:
        return f"<rcv_codec.Clip of {len(self)} frame{'' if len(self) == 1 else 's'}>"

    @overload
    def __getitem__(self, index: SupportsIndex) -> Samples: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Samples | Self:
        if isinstance(index, slice):
            return self._new(self._cursor, self._frames[index])
        try:
            frame = self._frames[index]
        except IndexError:
            raise IndexError(f"there is no frame {index} in a clip of {len(self)}") from None
        with self._cursor.pictures() as pictures:
            return pictures.read(frame)[0]

    def close(self) -> None:
        """Closes the file, for this clip and all its slices."""
        self._cursor.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open(path: Path, *, threads: int = 0, rgb: bool = False, memory_limit: int = DEFAULT_MEMORY) -> Clip:
    """Opens any .rcv as a sequence of frames. A single picture is a clip of one. The options are `decode`'s."""
    cursor = Cursor(Source.of_file(path, threads, memory_limit, rgb))
    with cursor.pictures() as pictures:
        return Clip._new(cursor, range(pictures.reader.count))
