"""The Pillow plug-in, with Pillow's PNG as the measure."""

import io
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence
from rcv_codec import encode, imread

PROFILE = b"Any bytes will do for a profile."


def through(image, format, **options):
    file = io.BytesIO()
    image.save(file, format, **options)
    return Image.open(file)


@pytest.fixture
def picture(samples):
    return Image.fromarray(samples((9, 14, 4)))


@pytest.mark.parametrize(
    ("mode", "options"),
    [(mode, {}) for mode in ["1", "L", "LA", "P", "RGB", "RGBA", "I;16", "I;16B"]]
    + [("L", {"transparency": 0}), ("RGB", {"transparency": (1, 2, 3)}), ("P", {"transparency": b"\1\2"})],
)
def test_each_mode_comes_back_as_from_png(mode, options, picture, same):
    image = picture.convert("L" if mode.startswith("I") else "RGB" if options else "RGBA").convert(mode)
    found, expected = through(image, "RCV", preset="fast", **options), through(image, "PNG", **options)
    assert (found.format, found.mode, found.size, found.n_frames) == ("RCV", expected.mode, (14, 9), 1)
    same(np.asarray(found), np.asarray(expected))
    same(np.asarray(found.convert("RGBA")), np.asarray(expected.convert("RGBA")))


@pytest.mark.parametrize("mode", ["CMYK", "F", "I"])
def test_other_modes_are_refused(mode, picture):
    with pytest.raises(OSError, match=f"cannot write mode {mode} as RCV"):
        picture.convert(mode).save("a.rcv")


@pytest.mark.parametrize(("more", "name"), [(0, "a.png"), (1, "a0001.png")])
def test_the_profile_and_exif_are_kept(more, name, picture, rcv):
    exif = Image.Exif()
    exif[0x010F] = "A maker"
    picture.save("a.rcv", save_all=True, append_images=[picture] * more, icc_profile=PROFILE, exif=exif)
    rcv("decode", "a.rcv")
    with Image.open("a.rcv") as found, Image.open(name) as decoded:
        for image in [found, decoded, through(found, "RCV")]:
            assert (image.info["icc_profile"], dict(image.getexif())) == (PROFILE, {0x010F: "A maker"})


def test_frames_are_saved_and_sought(samples, same):
    stack = samples((4, 9, 14, 3))
    first, *rest = map(Image.fromarray, stack)
    first.save("a.rcv", save_all=True, append_images=rest)
    same(imread("a.rcv"), stack)
    with Image.open("a.rcv") as image:
        assert (image.n_frames, image.is_animated) == (4, True)
        for index in [2, 0, 3]:
            image.seek(index)
            same(np.asarray(image), stack[index])
        with pytest.raises(EOFError):
            image.seek(4)
        image.save("b.rcv", save_all=True)
        assert image.tell() == 3
    same(imread("b.rcv"), stack)


def test_a_gifs_frames_keep_their_colours(samples, same):
    first, *rest = map(Image.fromarray, samples((3, 9, 14, 3)))
    gif = through(first, "GIF", save_all=True, append_images=rest)
    gif.save("a.rcv", save_all=True)
    same(imread("a.rcv"), np.stack([frame.convert("RGB") for frame in ImageSequence.Iterator(gif)]))


def test_frames_of_two_sizes_are_refused(picture):
    with pytest.raises(ValueError, match="the frames differ"):
        picture.save("a.rcv", save_all=True, append_images=[picture.resize((5, 5))])


def test_wide_and_signed_samples_take_the_nearest_mode(samples, same):
    signed, colors = samples((9, 14), np.int16), samples((9, 14, 3))
    same(np.asarray(Image.open(io.BytesIO(encode(signed)))), signed.astype(np.int32))
    same(np.asarray(Image.open(io.BytesIO(encode(colors * np.uint16(257))))), colors)


def test_an_open_image_can_be_changed_and_pickled(picture):
    picture.save("a.rcv")
    image = Image.open("a.rcv")
    image.putpixel((0, 0), (1, 2, 3, 4))
    assert pickle.loads(pickle.dumps(image)).getpixel((0, 0)) == (1, 2, 3, 4)


def test_bad_data_is_an_os_error(picture):
    picture.save("a.rcv")
    Path("a.rcv").write_bytes(Path("a.rcv").read_bytes()[:100])
    with pytest.raises(OSError, match="a.rcv: cut short"):
        Image.open("a.rcv")


def test_pillow_is_not_needed():
    subprocess.run([sys.executable, "-c", "import sys; sys.modules['PIL'] = None; import rcv_codec"], check=True)
