"""The command's files in Python and the reverse, against what Pillow, tifffile and NumPy make of them."""

import csv
import io
import os
import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
import rcv_codec
import tifffile
from PIL import Image, ImageSequence
from rcv_codec import DecodeError, Writer, imread, imwrite


def png(path):
    with Image.open(path) as image:
        return np.asarray(image)


@pytest.mark.parametrize(("shape", "dtype"), [((9, 14), "bool"), ((9, 14), "uint16"), ((9, 14, 2), "uint8")])
def test_a_picture_becomes_a_png(shape, dtype, rcv, samples, same):
    array = samples(shape, dtype)
    imwrite("a.rcv", array)
    rcv("decode", "a.rcv")
    same(png("a.png"), array)


def test_a_gray_stack_becomes_y4m(rcv, samples):
    array = samples((1, 9, 14), "uint16")
    imwrite("a.rcv", array)
    rcv("decode", "a.rcv")
    assert Path("a.y4m").read_bytes().split(b"\n", 1)[1] == b"FRAME\n" + array.astype("<u2").tobytes()


@pytest.mark.parametrize(("shape", "dtype"), [((2, 9, 14, 3), "uint8"), ((2, 9, 14), "bool")])
def test_other_stacks_become_numbered_pngs(shape, dtype, rcv, samples, same):
    array = samples(shape, dtype)
    imwrite("a.rcv", array)
    rcv("decode", "a.rcv")
    same(np.stack([png("a0000.png"), png("a0001.png")]), array)


@pytest.mark.parametrize(
    ("shape", "dtype"),
    [
        ((9, 14), "int8"),
        ((3, 9, 14), "int16"),
        ((0, 9, 14), "int16"),
        ((2, 9, 14, 3), ">i2"),
        ((9, 14, 1), "uint8"),
        ((9, 14, 4), "bool"),
        ((2, 3, 9, 14), "uint16"),
    ],
)
def test_the_rest_becomes_npy(shape, dtype, rcv, samples):
    array, expected = samples(shape, dtype), io.BytesIO()
    imwrite("a.rcv", array)
    np.save(expected, array)
    assert "NPY" in rcv("info", "a.rcv")
    rcv("verify", "a.rcv")
    if array.size:
        rcv("decode", "a.rcv")
        assert Path("a.npy").read_bytes() == expected.getvalue()


@pytest.mark.parametrize("dtype", ["uint8", "int8", "uint16", "int16"])
@pytest.mark.parametrize("shape", [(3, 9, 14), (3, 9, 14, 4)])
def test_any_stack_becomes_a_tiff_on_request(shape, dtype, rcv, samples, same):
    array = samples(shape, dtype)
    imwrite("a.rcv", array)
    assert "raised" not in rcv("decode", "a.rcv", "-o", "a.tif")
    same(tifffile.imread("a.tif"), array)


def test_a_writers_signed_frames_become_raw_and_join(rcv, samples, same):
    array = samples((2, 9, 14), "int16")
    for name, frame in zip(["a.rcv", "b.rcv"], array):
        with Writer(name) as writer:
            writer.append(frame)
    rcv("concat", "a.rcv", "b.rcv", "-o", "c.rcv")
    rcv("decode", "c.rcv")
    same(np.fromfile("c.raw", "<i2").reshape(array.shape), array)
    same(imread("c.rcv"), array)


@pytest.mark.parametrize(
    ("shape", "dtype", "options"),
    [
        ((60, 70), "bool", {"photometric": "minisblack"}),
        ((60, 70), "int8", {}),
        ((3, 60, 70), "int16", {"photometric": "minisblack", "byteorder": ">"}),
        ((5, 60, 70), "uint16", {"imagej": True}),
        ((2, 60, 70, 3), "uint16", {"tile": (32, 32), "compression": "zlib"}),
        ((60, 70, 4), "uint8", {"photometric": "separated"}),
        ((2, 60, 70, 7), "int16", {"photometric": "minisblack", "planarconfig": "contig"}),
        ((60, 70), "uint8", {"extratags": [(274, "H", 1, 6)]}),
    ],
)
def test_tiffs_give_their_arrays(shape, dtype, options, rcv, samples, same):
    array = samples(shape, dtype)
    tifffile.imwrite("a.tif", array, **options)
    assert "kept as it is" not in rcv("encode", "a.tif")
    same(imread("a.rcv"), array)


def test_pages_that_differ_come_one_by_one(rcv, samples, same):
    pages = [samples((60, 70), "int16"), samples((50, 60, 3))]
    for page in pages:
        tifffile.imwrite("a.tif", page, append=True)
    rcv("encode", "a.tif")
    for found, page in zip(rcv_codec.open("a.rcv"), pages, strict=True):
        same(found, page)
    with pytest.raises(DecodeError, match=r"picture 1 is \(50, 60, 3\) uint8"):
        imread("a.rcv")


def test_a_stack_that_is_stored_whole_gives_its_pages(rcv, same):
    array = np.random.default_rng(1).integers(-128, 128, (40, 5, 6), np.int8)
    tifffile.imwrite("a.tif", array, imagej=False, truncate=True, description="ImageJ=1", photometric="minisblack")
    rcv("encode", "a.tif")
    assert "kept as it was" in rcv("info", "a.rcv")
    same(imread("a.rcv"), array)
    same(np.asarray(rcv_codec.open("a.rcv")[::-9]), array[::-9])


def test_floats_are_refused(rcv):
    tifffile.imwrite("a.tif", np.zeros((9, 9), np.float32))
    rcv("encode", "a.tif")
    with pytest.raises(DecodeError, match="stored whole.*not integers"):
        imread("a.rcv")


@pytest.mark.parametrize(("name", "options"), [("a.png", {"transparency": 100}), ("a.bmp", {}), ("a.tif", {})])
def test_palettes_are_expanded(name, options, rcv, samples, same):
    image = Image.fromarray(samples((90, 80)))
    image.putpalette(np.random.default_rng(1).bytes(768))
    image.save(name, **options)
    rcv("encode", name)
    with Image.open(name) as source, Image.open("a.rcv") as found:
        colors = np.asarray(source.convert("RGBA" if options else "RGB"))
        same(imread("a.rcv"), colors)
        same(np.asarray(found), np.asarray(image))
        same(np.asarray(found.convert("RGBA" if options else "RGB")), colors)


def test_an_apng_is_composed(rcv, samples, same):
    frames = np.stack([samples((60, 70, 3))] * 4)
    for index, frame in enumerate(frames):
        frame[10 * index :][:5, 20:30] = 255
    first, *rest = map(Image.fromarray, frames)
    first.save("a.png", save_all=True, append_images=rest)
    rcv("encode", "a.png")
    same(imread("a.rcv"), frames)
    same(np.asarray(rcv_codec.open("a.rcv")[::-1]), frames[::-1])


def test_numbered_files_are_a_stack(rcv, samples, same):
    frames = samples((3, 30, 40, 3))
    for index, frame in enumerate(frames):
        Image.fromarray(frame).save(f"f{index}.png")
    rcv("encode", "f%d.png", "-o", "a.rcv")
    same(imread("a.rcv"), frames)


def test_padding_is_no_channel(rcv, samples, same):
    frames = samples((2, 9, 14, 4))
    frames.tofile("a.raw")
    rcv("encode", "a.raw", "--size", "14x9", "--pix-fmt", "bgr0")
    same(imread("a.rcv"), frames[..., 2::-1])


@pytest.mark.parametrize(("tag", "dtype"), [("420jpeg", "u1"), ("420p10", "<u2")])
def test_yuv_comes_as_planes_or_as_rgb(tag, dtype, rcv, samples, same):
    planes = [samples((2, *shape)).astype(dtype) for shape in [(9, 15), (5, 8), (5, 8)]]
    frames = [b"FRAME\n" + b"".join(plane[index].tobytes() for plane in planes) for index in range(2)]
    Path("a.y4m").write_bytes(f"YUV4MPEG2 W15 H9 F25:1 C{tag}\n".encode() + b"".join(frames))
    rcv("encode", "a.y4m")
    for whole, last, plane in zip(imread("a.rcv"), rcv_codec.open("a.rcv")[1], planes, strict=True):
        same(whole, plane)
        same(last, plane[1])
    rcv("decode", "a.rcv", "-o", "a.tif")
    same(imread("a.rcv", rgb=True), tifffile.imread("a.tif"))


def test_a_video_file_gives_its_pictures(rcv, ffmpeg, samples, same):
    frames = samples((3, 48, 64, 3))
    frames.tofile("a.rgb")
    inputs = "-f rawvideo -s 64x48 -pix_fmt rgb24 -i a.rgb -f lavfi -i sine=d=1"
    subprocess.run([ffmpeg, "-v", "error", *f"{inputs} -c:v rawvideo -c:a pcm_s16le a.mov".split()], check=True)
    rcv("encode", "a.mov")
    same(imread("a.rcv"), frames)
    same(rcv_codec.open("a.rcv")[2], frames[2])


def test_pictures_that_the_source_never_had_are_noticed(rcv, samples):
    imwrite("a.rcv", samples((2, 9, 14), "int16"))
    # `concat` refuses these as files, but cannot look ahead in pipes.
    pipes = ["first", "second"]
    for pipe in pipes:
        os.mkfifo(pipe)
        threading.Thread(target=Path(pipe).write_bytes, args=[Path("a.rcv").read_bytes()], daemon=True).start()
    rcv("concat", *pipes, "-o", "b.rcv")
    with pytest.raises(DecodeError, match="it has 4 pictures, and should have 2"):
        rcv_codec.open("b.rcv")


def test_golden_files_open_or_are_refused(root):
    folder = root / "testdata" / "golden"
    with open(folder / "manifest.tsv") as manifest:
        names = [row["file"] for row in csv.DictReader(manifest, delimiter="\t")]
    assert len(names) > 100
    for name in names:
        if name.startswith("reject/"):
            with pytest.raises(DecodeError):
                imread(folder / name)
        elif name.startswith("accept/"):
            try:
                sizes = [frame.shape[1::-1] for frame in rcv_codec.open(folder / name, rgb=True)]
            except DecodeError as error:
                # Some hold files with no picture that rcv reads.
                assert "stored whole" in str(error) or "the input is empty" in str(error)
                continue
            if sizes:
                with Image.open(folder / name) as image:
                    assert [frame.size for frame in ImageSequence.Iterator(image)] == sizes, name
