"""Runs the benchmark's still-image peers in memory, through imagecodecs.

Each line of standard input is a request, and gets one line back: `ok` or `error`, a
space, and the answer. `serve` lists the requests. stills.rs is the other end.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, BinaryIO, TextIO

import imagecodecs as codecs
import numpy as np
from numpy.typing import NDArray

Pixels = NDArray[Any]
Coded = bytes | bytearray


@dataclass(frozen=True)
class Peer:
    """A lossless codec, set to one thread."""

    version: Callable[[], str]
    encode: Callable[[Pixels], Coded]
    decode: Callable[[Coded], Pixels]


def jxl(effort: int) -> Peer:
    """JPEG XL at this effort."""
    return Peer(
        codecs.jpegxl_version,
        partial(codecs.jpegxl_encode, lossless=True, effort=effort, numthreads=1),
        partial(codecs.jpegxl_decode, numthreads=1),
    )


def webp(quality: int, method: int) -> Peer:
    """WebP, whose quality stands for effort when it is lossless."""
    encode = partial(
        codecs.webp_encode, level=quality, method=method, lossless=True, numthreads=1
    )
    return Peer(codecs.webp_version, encode, codecs.webp_decode)


PEERS = {
    "jxl7": jxl(7),
    "jxl1": jxl(1),
    "webp": webp(100, 5),
    "webp75": webp(75, 4),
    "png": Peer(codecs.png_version, codecs.png_encode, codecs.png_decode),
    "qoi": Peer(codecs.qoi_version, codecs.qoi_encode, codecs.qoi_decode),
}


def is_same(source: Pixels, decoded: Pixels) -> bool:
    """Whether nothing was lost. WebP leaves out an alpha channel that is opaque."""
    is_opaque = source.shape[2:] == (4,) and bool((source[..., 3] == 255).all())
    if is_opaque and decoded.shape[2:] == (3,):
        source = source[..., :3]
    return source.dtype == decoded.dtype and np.array_equal(source, decoded)


def timed(work: Callable[[], object]) -> str:
    """The CPU seconds and the wall seconds that `work` takes."""
    cpu, wall = time.process_time(), time.perf_counter()
    work()
    return f"{time.process_time() - cpu} {time.perf_counter() - wall}"


def serve(requests: BinaryIO, answers: TextIO) -> None:
    """Answers requests until there are no more."""
    pixels: Pixels = np.zeros(0)
    coded: dict[str, Coded] = {}

    def answer(words: list[str]) -> object:
        nonlocal pixels
        match words:
            case ["version", name]:
                return PEERS[name].version()
            case ["load", height, width, channels, sample_bytes]:
                # The samples follow the line, in this machine's byte order.
                shape = (int(height), int(width), int(channels))
                data = requests.read(int(np.prod(shape)) * int(sample_bytes))
                pixels = np.frombuffer(data, f"u{sample_bytes}").reshape(shape).copy()
                pixels = pixels[..., 0] if channels == "1" else pixels
                coded.clear()
                return ""
            case ["check", name]:
                coded[name] = PEERS[name].encode(pixels)
                if not is_same(pixels, PEERS[name].decode(coded[name])):
                    raise ValueError("the round trip changed the content")
                return len(coded[name])
            case ["encode", name]:
                return timed(partial(PEERS[name].encode, pixels))
            case ["decode", name]:
                return timed(partial(PEERS[name].decode, coded[name]))
        raise ValueError(f"unknown request {words}")

    for line in requests:
        try:
            reply = f"ok {answer(line.decode().split())}"
        except (ValueError, RuntimeError, KeyError, ImportError) as error:
            reply = f"error {error}"
        print(" ".join(reply.splitlines()), file=answers, flush=True)


if __name__ == "__main__":
    serve(sys.stdin.buffer, sys.stdout)
