"""How the axes of an array are read, and what is stored so that it comes back the same."""

import io
import math
import os
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

Path = str | os.PathLike[str]
Preset = Literal["fast", "default", "max"]
Shape = tuple[int, ...]

MOST_CHANNELS = 4


@dataclass
class Description:
    """`ArrayDescription` of rcv-media."""

    width: int
    height: int
    channels: int
    depth: int
    is_signed: bool
    is_still: bool
    npy: tuple[bytes, int] | None = None
    is_big_endian: bool = False
    profile: bytes | None = None
    exif: bytes | None = None
    palette: bytes | None = None
    transparency: bytes | None = None


def split(shape: Shape) -> tuple[Shape, Shape]:
    """The axes that count pictures, and those of one picture."""
    axes = 3 if len(shape) > 2 and shape[-1] <= MOST_CHANNELS else 2
    return shape[:-axes], shape[-axes:]


def check_dtype(dtype: np.dtype[Any]) -> None:
    """Raises TypeError unless the codec holds every value of `dtype`."""
    if dtype.kind not in "biu" or dtype.itemsize > 2:
        raise TypeError(f"rcv holds bool, uint8, int8, uint16 and int16, and never casts; the array is {dtype}")


def describe(shape: Shape, dtype: np.dtype[Any]) -> Description:
    """The pictures in such an array."""
    check_dtype(dtype)
    stack, picture = split(shape)
    if len(picture) < 2 or 0 in picture or max(picture) >> 32:
        raise ValueError(f"an array of shape {shape} is neither a picture nor a stack of them")
    return Description(
        width=picture[1],
        height=picture[0],
        channels=math.prod(picture[2:]),
        depth=1 if dtype.kind == "b" else 8 * dtype.itemsize,
        is_signed=dtype.kind == "i",
        is_still=not stack,
        is_big_endian=dtype.str[0] == ">",
    )


def needs_header(shape: Shape, dtype: np.dtype[Any]) -> bool:
    """Whether frames alone would give another shape or dtype back."""
    stack, picture = split(shape)
    return len(stack) > 1 or picture[2:] == (1,) or not dtype.isnative


def describe_exactly(shape: Shape, dtype: np.dtype[Any]) -> Description:
    """The same, as a .npy file if neither PNG nor y4m holds the array."""
    description = describe(shape, dtype)
    is_colored_bool = description.depth == 1 and description.channels > 1
    if needs_header(shape, dtype) or description.is_signed or is_colored_bool:
        header = io.BytesIO()
        npy.write_array_header_1_0(header, {"descr": dtype.str, "fortran_order": False, "shape": shape})
        description.npy = header.getvalue(), math.prod(split(shape)[0])
    return description


def parse_header(header: bytes) -> tuple[Shape, np.dtype[Any]] | None:
    """The shape and the dtype in an untrusted .npy header. None unless it is like ours."""
    file = io.BytesIO(header)
    try:
        version = npy.read_magic(file)
        shape, is_fortran, dtype = npy.read_array_header_1_0(file)
        describe(shape, dtype)
    except Exception:  # noqa: BLE001 (the header is parsed as Python, with errors of any kind)
        return None
    return (shape, dtype) if version == (1, 0) and not is_fortran and min(shape) >= 0 else None


def as_bytes(picture: NDArray[Any]) -> NDArray[np.uint8]:
    """The samples in C's order and the machine's byte order. It copies them only if they are not."""
    return np.ascontiguousarray(picture, picture.dtype.newbyteorder("=")).reshape(-1).view(np.uint8)
