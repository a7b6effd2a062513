"""The Zarr 3 array-to-bytes codec `rcv`."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, get_args

import numpy as np
from zarr.abc.codec import ArrayBytesCodec

from ._decode import decode
from ._description import Preset, Shape, check_dtype
from ._encode import encode
from ._native import DecodeError

if TYPE_CHECKING:
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer, NDBuffer
    from zarr.core.common import JSON


@dataclass(frozen=True)
class RcvCodec(ArrayBytesCodec):
    """Each chunk is an .rcv."""

    is_fixed_size = False
    preset: Preset = "default"

    def __post_init__(self) -> None:
        if self.preset not in get_args(Preset):
            raise ValueError(f"the preset is one of {get_args(Preset)}, not {self.preset!r}")

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data.get("configuration") or {})

    def to_dict(self) -> dict[str, JSON]:
        return {"name": "rcv", "configuration": {"preset": self.preset}}

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Self:
        # Refuses a dtype as the array is made, and not at its first chunk.
        check_dtype(_dtype(array_spec))
        return self

    async def _encode_single(self, chunk_array: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        array = np.asarray(chunk_array.as_numpy_array(), _dtype(chunk_spec)).reshape(_stored(chunk_spec.shape))
        data = await asyncio.to_thread(encode, array, preset=self.preset)
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk_bytes: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        array = await asyncio.to_thread(decode, chunk_bytes.to_bytes(), rgb=True)
        shape, dtype = _stored(chunk_spec.shape), _dtype(chunk_spec)
        if (array.shape, array.dtype) != (shape, dtype):
            raise DecodeError(f"a chunk is {array.shape} {array.dtype}, and should be {shape} {dtype}")
        return chunk_spec.prototype.nd_buffer.from_numpy_array(array.reshape(chunk_spec.shape))

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of an .rcv depends on its samples")


def _dtype(spec: ArraySpec) -> np.dtype[Any]:
    return np.dtype(spec.dtype.to_native_dtype()).newbyteorder("=")


def _stored(shape: Shape) -> Shape:
    """A chunk's shape without its axes of length 1, which would hide its pictures."""
    axes = tuple(length for length in shape if length != 1)
    return (1,) * (2 - len(axes)) + axes
