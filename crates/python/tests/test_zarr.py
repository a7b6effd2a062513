"""The codecs of numcodecs and Zarr, found by their entry points."""

import subprocess
import sys
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import zarr
from rcv_codec import DecodeError, encode, imread

RCV = {"serializer": {"name": "rcv"}, "compressors": None}
VERSION_2 = {"zarr_format": 2, "compressors": {"id": "rcv"}}


@pytest.mark.parametrize("options", [RCV, VERSION_2, {**VERSION_2, "order": "F"}])
@pytest.mark.parametrize("dtype", ["bool", "uint8", "int16", ">u2"])
def test_arrays_of_any_shape_come_back(options, dtype, samples):
    for shape, chunks in [((50,), (30,)), ((20, 30, 3), (16, 16, 3)), ((2, 3, 20, 30), (1, 2, 16, 32))]:
        array = samples(shape, dtype)
        stored = zarr.create_array({}, shape=shape, chunks=chunks, dtype=dtype, **options)
        stored[...] = array
        np.testing.assert_array_equal(stored[...], array)


def test_shards_hold_chunks(samples, same):
    array = samples((32, 32), "uint16")
    same(zarr.create_array({}, data=array, chunks=(8, 16), shards=(16, 32), **RCV)[5:, 3:], array[5:, 3:])


@pytest.mark.parametrize(("options", "chunk"), [(RCV, "c/0/0"), (VERSION_2, "0.0")])
def test_a_reader_need_not_import_the_package(options, chunk, samples, same):
    array = samples((9, 14), "uint16")
    zarr.create_array("a.zarr", data=array, chunks=(9, 14), **options)
    same(imread(f"a.zarr/{chunk}"), array)
    subprocess.run([sys.executable, "-c", "import numpy, zarr; numpy.save('a', zarr.load('a.zarr'))"], check=True)
    same(np.load("a.npy"), array)


def test_floats_and_unknown_presets_are_refused_at_once():
    with pytest.raises(TypeError, match="never casts"):
        zarr.create_array({}, shape=(9, 9), dtype="float32", **RCV)
    with pytest.raises(ValueError, match="preset"):
        zarr.create_array({}, shape=(9, 9), dtype="uint8", serializer={"name": "rcv", "configuration": {"preset": 1}})


def test_a_chunk_of_another_array_is_refused(samples):
    stored = zarr.create_array("a.zarr", data=samples((9, 14)), chunks=(9, 14), **RCV)
    Path("a.zarr/c/0/0").write_bytes(encode(samples((14, 9))))
    with pytest.raises(DecodeError, match="should be"):
        stored[...]


def test_numcodecs_takes_bytes_and_fills_a_buffer(samples, same):
    codec = numcodecs.get_codec({"id": "rcv", "preset": "fast"})
    assert numcodecs.get_codec(codec.get_config()) == codec
    assert bytes(codec.decode(codec.encode(b"some bytes"))) == b"some bytes"
    array, out = samples((9, 14), "int16"), np.empty((9, 14), "int16")
    codec.decode(codec.encode(array), out)
    same(out, array)
