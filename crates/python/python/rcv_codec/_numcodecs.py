"""The numcodecs codec `rcv`, which Zarr 2 takes as a compressor."""

from typing import Any

from numcodecs.abc import Codec  # type: ignore[import-untyped]
from numcodecs.compat import ensure_ndarray, ndarray_copy  # type: ignore[import-untyped]

from ._decode import decode
from ._description import Preset
from ._encode import encode


class Rcv(Codec):  # type: ignore[misc]
    """Each buffer is an .rcv."""

    codec_id = "rcv"

    def __init__(self, preset: Preset = "default") -> None:
        self.preset = preset

    def encode(self, buf: Any) -> bytes:
        array = ensure_ndarray(buf)
        # Callers expect the bytes back in the order that they had in memory.
        if array.flags.f_contiguous and not array.flags.c_contiguous:
            array = array.T
        return encode(array.reshape(1, -1) if array.ndim < 2 else array, preset=self.preset)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decode(buf, rgb=True), out)
