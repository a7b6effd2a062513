"""The rcv lossless image and video codec, for NumPy arrays.

Importing it lets Pillow open and save .rcv files, if Pillow is installed.
"""

from importlib.util import find_spec as _find_spec

from ._clip import Clip, open
from ._decode import decode, imread
from ._encode import Writer, encode, imwrite
from ._native import DecodeError

__all__ = ["Clip", "DecodeError", "Writer", "decode", "encode", "imread", "imwrite", "open"]

if _find_spec("PIL"):
    from . import _pillow

    _pillow.register()
