"""Arrays there and back, and what is refused."""

import contextlib
import os
import pickle
import threading
from pathlib import Path

import numpy as np
import pytest
import rcv_codec
from rcv_codec import DecodeError, Writer, decode, encode, imread, imwrite

DTYPES = ["bool", "uint8", "int8", "uint16", "int16"]
PICTURES = [(1, 1), (19, 3), (21, 33), (9, 14, 2), (9, 14, 3), (9, 14, 4)]
STACKS = [(), (0,), (1,), (3,), (2, 3), (2, 0)]


@pytest.mark.parametrize("dtype", [*DTYPES, ">u2", ">i2"])
@pytest.mark.parametrize("picture", [*PICTURES, (9, 14, 1)])
def test_shape_and_dtype_come_back(picture, dtype, samples, same):
    for stack in STACKS:
        array = samples(stack + picture, dtype)
        if array.size or picture[-1] > 4 or len(picture) == 3:
            found = decode(encode(array))
            same(found, array)
            assert found.flags.c_contiguous and found.flags.writeable


@pytest.mark.parametrize("preset", ["fast", "default", "max"])
@pytest.mark.parametrize("dtype", DTYPES)
def test_noise_comes_back_at_each_preset(preset, dtype, same):
    noise = np.random.default_rng(1).integers(0, 2 if dtype == "bool" else 1 << 16, (2, 20, 30, 3)).astype(dtype)
    same(decode(encode(noise, preset=preset)), noise)


def test_any_strides_give_the_same_bytes(samples):
    array = samples((4, 20, 30, 3), np.int16)
    unaligned = np.frombuffer(b"\0" + array.tobytes(), np.int16, offset=1).reshape(array.shape)
    views = [array[::-1, ::2, ::-3], np.asfortranarray(array), array[..., 1], array[0].swapaxes(0, 1), unaligned]
    for view in [*views, np.broadcast_to(array[0, 0], (7, 30, 3))]:
        assert encode(view) == encode(view.copy(), threads=1)


def test_any_byte_but_zero_is_true(same):
    same(decode(encode(np.array([[0, 255, 2]], np.uint8).view(bool))).view(np.uint8), np.array([[0, 1, 1]], np.uint8))


@pytest.mark.parametrize(
    ("shape", "frames", "frame"),
    [((8, 9), 1, (8, 9)), ((8, 9, 4), 1, (8, 9, 4)), ((8, 9, 5), 8, (9, 5)), ((2, 3, 8, 9, 1), 6, (8, 9, 1))],
)
def test_the_last_axis_tells_colour_from_a_stack(shape, frames, frame, samples):
    imwrite("a.rcv", samples(shape))
    with rcv_codec.open("a.rcv") as clip:
        assert (len(clip), clip[-1].shape) == (frames, frame)


@pytest.mark.parametrize("dtype", ["float16", "float32", "int32", "uint64", "complex64", "S1", "O", "u1,u1"])
def test_other_dtypes_are_refused(dtype):
    Path("a.rcv").write_bytes(b"kept")
    with pytest.raises(TypeError, match="never casts"):
        imwrite("a.rcv", np.zeros((5, 5), dtype))
    assert Path("a.rcv").read_bytes() == b"kept"


@pytest.mark.parametrize("shape", [(), (7,), (0, 7), (7, 0), (7, 7, 0), (1, 1 << 25), (1, 1 << 40)])
def test_other_shapes_are_refused(shape):
    with pytest.raises(ValueError, match="shape|limit"):
        encode(np.broadcast_to(np.uint8(0), shape))


@pytest.mark.parametrize("options", [{"preset": "best"}, {"threads": -1}])
def test_bad_options_are_refused(options, samples):
    with pytest.raises(ValueError, match=next(iter(options))):
        encode(samples((5, 5)), **options)


def test_any_buffer_decodes(samples, same):
    array = samples((9, 9))
    data = encode(array)
    for buffer in [bytearray(data), memoryview(b"x" + data)[1:], np.frombuffer(data, np.uint8)]:
        same(decode(buffer), array)
    with pytest.raises(TypeError):
        decode("a.rcv")


@pytest.mark.parametrize("shape", [(6, 7), (2, 6, 7)])
def test_every_cut_and_every_damaged_byte_is_noticed(shape, samples):
    data = encode(samples(shape, np.int16))
    for place in range(len(data)):
        for bad in [data[:place], data[:place] + bytes([data[place] ^ 0x10]) + data[place + 1 :]]:
            with pytest.raises(DecodeError):
                decode(bad)


def test_errors_name_the_file():
    Path("café 100%.rcv").write_text("This is only some text.")
    for read in [imread, rcv_codec.open]:
        with pytest.raises(DecodeError, match="^café 100%.rcv: not an rcv file") as caught:
            read(Path("café 100%.rcv"))
        assert pickle.loads(pickle.dumps(caught.value)).args == caught.value.args
        with pytest.raises(FileNotFoundError, match="missing.rcv"):
            read("missing.rcv")


def test_the_decoder_and_the_array_are_within_the_memory_limit():
    imwrite("a.rcv", np.broadcast_to(np.uint8(0), (1100, 256, 256)), preset="fast")
    with pytest.raises(DecodeError, match="MiB of memory"):
        imread("a.rcv", memory_limit=1000)
    with pytest.raises(DecodeError, match="its array takes 72089600 bytes"):
        imread("a.rcv", memory_limit=64 << 20)
    assert rcv_codec.open("a.rcv", memory_limit=64 << 20)[0].shape == (256, 256)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read(samples, same):
    array = samples((3, 9, 9))
    os.mkfifo("pipe")
    feeder = threading.Thread(target=imwrite, args=("pipe", array))
    feeder.start()
    same(rcv_codec.open("pipe")[2], array[2])
    feeder.join()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("shape", [(1, 9, 14), (3, 9, 3), (3, 9, 14, 3)])
def test_a_writer_appends_frames(shape, dtype, samples, same):
    array = samples(shape, dtype)
    with Writer("a.rcv", preset="fast") as writer:
        for frame in array:
            writer.append(frame)
    same(imread("a.rcv"), array)
    with pytest.raises(ValueError, match="closed"):
        writer.append(array[0])


def test_a_writer_keeps_its_frames_through_errors(samples, same):
    frame = samples((9, 14))
    with contextlib.suppress(KeyboardInterrupt), Writer("a.rcv") as writer:
        with pytest.raises(ValueError, match="a frame is"):
            writer.append(samples((9, 14, 5)))
        writer.append(frame)
        for other in [frame.T, frame.view(np.int8)]:
            with pytest.raises(ValueError, match="the first frame"):
                writer.append(other)
        raise KeyboardInterrupt
    same(imread("a.rcv"), frame[None])


def test_a_writer_with_no_frames_leaves_the_file_alone():
    with pytest.raises(ValueError, match="no frames"), Writer("a.rcv"):
        pass
    with pytest.raises(TypeError), Writer("a.rcv") as writer:
        writer.append(np.zeros((5, 5)))
    assert not Path("a.rcv").exists()
