"""The Pillow plug-in."""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFile, ImagePalette, ImageSequence

from ._clip import Cursor
from ._decode import Pictures, Source
from ._description import as_bytes, describe
from ._native import SIGNATURE, DecodeError, Writer

if TYPE_CHECKING:
    from PIL._imaging import PixelAccess

    from ._native import Form

FORMAT = "RCV"
EXIF_PREFIX = b"Exif\0\0"
NARROW_MODES = {"1", "L", "LA", "P", "RGB", "RGBA"}
WIDE_MODES = {"I;16", "I;16L", "I;16B", "I;16N"}


def register() -> None:
    """Makes .rcv one of Pillow's formats."""
    Image.register_open(FORMAT, RcvImageFile, lambda start: start.startswith(SIGNATURE))
    Image.register_save(FORMAT, _save)
    Image.register_save_all(FORMAT, _save_all)
    Image.register_extension(FORMAT, ".rcv")
    Image.register_mime(FORMAT, "application/x-rcv")


class RcvImageFile(ImageFile.ImageFile):
    """An .rcv whose frames are decoded as they are loaded."""

    format = FORMAT
    format_description = "rcv lossless image or video"
    _is_loaded = True

    def _open(self) -> None:
        assert self.fp is not None
        name = os.fsdecode(self.filename)
        self._cursor = Cursor(Source(self.fp.read(), name, converts_yuv=True, keeps_palette=True))
        with self._pictures() as pictures:
            self.n_frames = pictures.reader.count
            if not self.n_frames:
                raise DecodeError("it has no frames")
            self._adopt(pictures.reader.first_form())
            profile, exif = pictures.reader.profile_and_exif()
        self.is_animated = self.n_frames > 1
        self._frame, self._is_loaded = 0, False
        if profile:
            self.info["icc_profile"] = profile
        if exif:
            self.info["exif"] = EXIF_PREFIX + exif

    @contextmanager
    def _pictures(self) -> Iterator[Pictures]:
        try:
            with self._cursor.pictures() as pictures:
                yield pictures
        except DecodeError as error:
            # What Pillow's callers catch.
            raise OSError(str(error)) from error

    def _adopt(self, form: Form) -> None:
        height, width = form["shapes"][0][:2]
        self._size, self._mode = (width, height), _mode(form)
        self.palette = ImagePalette.raw("RGB", form["palette"]) if self.mode == "P" else None
        if key := form["transparency"]:
            self.info["transparency"] = bytes(key) if self.mode == "P" else tuple(key) if key[1:] else key[0]

    def _decode(self, frame: int) -> None:
        with self._pictures() as pictures:
            samples, form = pictures.read(frame)
        self.info.pop("transparency", None)
        self._adopt(form)
        self.im = _to_image(samples, form).im
        self._frame, self._is_loaded, self.readonly = frame, True, 0

    def seek(self, frame: int) -> None:
        # Only the frame itself tells its size and mode.
        if self._seek_check(frame):
            self._decode(frame)

    def tell(self) -> int:
        return self._frame

    def load(self) -> PixelAccess | None:
        if not self._is_loaded:
            self._decode(self._frame)
        if getattr(self, "_exclusive_fp", False) and self.fp:
            self.fp.close()
        self.fp = None
        return Image.Image.load(self)


def _mode(form: Form) -> str:
    """The nearest of Pillow's modes."""
    match form["space"], form["alpha"] != "none":
        case "indices", _:
            return "P"
        case "cmyk", _:
            return "CMYK"
        case "rgb", has_alpha:
            return "RGBA" if has_alpha else "RGB"
        case _, True:
            return "LA"
    return {"bool": "1", "uint8": "L", "uint16": "I;16"}.get(form["dtype"], "I")


def _to_image(samples: NDArray[Any], form: Form) -> Image.Image:
    mode, white, size = _mode(form), form["white"], (samples.shape[1], samples.shape[0])
    samples = np.atleast_3d(samples)[..., : Image.getmodebands(mode)]
    if mode == "1":
        return Image.frombytes(mode, size, as_bytes(samples).data, "raw", "1;8")
    if mode in ("I", "I;16"):
        return Image.frombytes(mode, size, samples.astype("=i4" if mode == "I" else "<u2").tobytes())
    if mode != "P" and (samples.dtype != np.uint8 or white != 255):
        # Pillow's colours have 8 bits and no sign.
        raised = samples.astype(np.int32) + ((white + 1) // 2 if samples.dtype.kind == "i" else 0)
        samples = ((raised.clip(0, white) * 255 + white // 2) // white).astype(np.uint8)
    if form["alpha"] == "premultiplied" and mode.endswith("A"):
        return Image.frombytes(mode[:-1] + "a", size, as_bytes(samples).data).convert(mode)
    return Image.frombytes(mode, size, as_bytes(samples).data)


def _chunks(image: Image.Image) -> tuple[bytes | None, bytes | None]:
    """The palette and the transparency, as PNG's chunks hold them."""
    key = image.info.get("transparency")
    if image.mode != "P":
        if key is None or image.mode.endswith("A"):
            return None, None
        key = key if isinstance(key, tuple) else (bool(key) if image.mode == "1" else key,)
        return None, struct.pack(f">{len(key)}H", *key)
    colors = np.array(image.getpalette("RGBA") or [], np.uint8).reshape(-1, 4)
    # PNG allows no index past the palette's end.
    unlisted = max(0, int(np.asarray(image).max(initial=0)) + 1 - len(colors))
    colors = np.concatenate([colors, np.tile(np.array([0, 0, 0, 255], np.uint8), (unlisted, 1))])
    if isinstance(key, int):
        colors[key : key + 1, 3] = 0
    elif key:
        colors[: len(key), 3] = list(key[: len(colors)])
    return colors[:, :3].tobytes(), colors[:, 3].tobytes().rstrip(b"\xff") or None


def _frames(image: Image.Image) -> Iterator[Image.Image]:
    for each in [image, *image.encoderinfo.get("append_images", [])]:
        position = each.tell()
        yield from ImageSequence.Iterator(each)
        each.seek(position)


def _write(image: Image.Image, fp: IO[bytes], is_still: bool) -> None:
    options = {**image.info, **image.encoderinfo}

    def frames() -> Iterator[Image.Image]:
        return iter([image]) if is_still else _frames(image)

    kinds = {(frame.size, frame.mode, *_chunks(frame)) for frame in frames()}
    sizes, modes = {kind[0] for kind in kinds}, {kind[1] for kind in kinds}
    if unknown := modes - NARROW_MODES - WIDE_MODES:
        raise OSError(f"cannot write mode {min(unknown)} as {FORMAT}")
    if len(sizes) > 1 or len(kinds) > 1 and modes & WIDE_MODES:
        raise ValueError(f"the frames differ: their sizes are {sorted(sizes)} and their modes {sorted(modes)}")
    _, mode, palette, transparency = next(iter(kinds))
    if len(kinds) > 1:
        # As a GIF's frames do. This keeps every colour.
        has_alpha = any(kind[1].endswith("A") or kind[3] for kind in kinds)
        mode, palette, transparency = "RGBA" if has_alpha else "RGB", None, None

    exif = options.get("exif")
    exif = exif.tobytes() if isinstance(exif, Image.Exif) else exif
    writer = None
    for frame in frames():
        samples = np.asarray(frame if frame.mode == mode else frame.convert(mode))
        if writer is None:
            description = describe(samples.shape, samples.dtype)
            description.is_still, description.palette, description.transparency = is_still, palette, transparency
            description.profile = options.get("icc_profile") or None
            description.exif = exif.removeprefix(EXIF_PREFIX) if exif else None
            writer = Writer(
                description, image.encoderinfo.get("preset", "default"), image.encoderinfo.get("threads", 0)
            )
        fp.write(writer.write(as_bytes(samples)))
    assert writer is not None
    fp.write(writer.finish())


def _save(image: Image.Image, fp: IO[bytes], _: str | bytes) -> None:
    _write(image, fp, is_still=True)


def _save_all(image: Image.Image, fp: IO[bytes], _: str | bytes) -> None:
    _write(image, fp, is_still=getattr(image, "n_frames", 1) == 1 and not image.encoderinfo.get("append_images"))
