from collections.abc import Callable
from typing import Literal, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from ._description import Description

DEFAULT_MEMORY: int
SIGNATURE: bytes

class DecodeError(ValueError):
    """The data is no .rcv, is damaged, makes no array, or needs more memory than the limit."""

@type_check_only
class Form(TypedDict):
    """`ArrayForm` of rcv-media."""

    shapes: list[list[int]]
    dtype: str
    space: Literal["gray", "rgb", "cmyk", "yuv", "indices"]
    alpha: Literal["none", "straight", "premultiplied"]
    white: int
    palette: bytes
    transparency: list[int] | None

@final
class Reader:
    """`ArrayReader` of rcv-media, on bytes or on the file at a path. One thread may use it at a time."""

    def __new__(
        cls, source: bytes | str, threads: int, memory_limit: int, converts_yuv: bool, keeps_palette: bool
    ) -> Reader: ...
    @property
    def count(self) -> int: ...
    @property
    def is_picture(self) -> bool: ...
    def first_form(self) -> Form: ...
    def profile_and_exif(self) -> tuple[bytes | None, bytes | None]: ...
    def npy_header(self) -> bytes | None: ...
    def read(self, index: int, place: Callable[[Form], NDArray[np.uint8]]) -> None:
        """Decodes a picture into the bytes that `place` gives for its form."""
    def finish(self) -> None: ...

@final
class Writer:
    """`ArrayWriter` of rcv-media. Each call returns the next bytes of the file."""

    def __new__(cls, description: Description, preset: str, threads: int) -> Writer: ...
    def write(self, array: NDArray[np.uint8]) -> bytes: ...
    def finish(self) -> bytes: ...
