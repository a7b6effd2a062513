"""Lazy frames, in threads and in other processes."""

import multiprocessing
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import rcv_codec
from rcv_codec import DecodeError, Writer, decode, encode, imread, imwrite


@pytest.fixture
def stack(samples):
    """Has more than one group of frames."""
    array = samples((130, 24, 40))
    imwrite("a.rcv", array)
    return array


def test_a_clip_is_a_sequence(stack, same):
    with rcv_codec.open("a.rcv") as clip:
        assert len(clip) == 130
        for index in [5, 5, 129, -130, np.int64(121), 3]:
            same(clip[index], stack[index])
        same(np.stack(list(clip)), stack)
        same(np.asarray(clip[100:][::-7]), stack[100:][::-7])
        assert len(clip[200:]) == 0
        assert [repr(clip), repr(clip[:1])] == ["<rcv_codec.Clip of 130 frames>", "<rcv_codec.Clip of 1 frame>"]
        with pytest.raises(IndexError, match="no frame 130"):
            clip[130]
        part = clip[:2]
    with pytest.raises(ValueError, match="closed"):
        part[0]


def test_damage_spoils_only_its_own_group(stack, same):
    data = bytearray(Path("a.rcv").read_bytes())
    data[len(data) // 2] ^= 1
    Path("a.rcv").write_bytes(data)
    clip = rcv_codec.open("a.rcv")
    for _ in range(2):
        with pytest.raises(DecodeError, match="a.rcv: damaged"):
            clip[110]
        same(clip[125], stack[125])
        same(clip[1], stack[1])


def test_a_clip_is_pickled_as_its_path(stack, same, monkeypatch):
    pickled = pickle.dumps(rcv_codec.open("a.rcv")[10:20])
    monkeypatch.chdir("..")
    same(pickle.loads(pickled)[3], stack[13])


def test_threads_share_a_clip(stack, same):
    clip = rcv_codec.open("a.rcv")
    with ThreadPoolExecutor(4) as pool:
        same(np.stack(list(pool.map(clip.__getitem__, range(20)))), stack[:20])


@pytest.mark.parametrize("direction", ["encode", "decode"])
def test_other_threads_run_while_one_codes(direction, samples):
    array = samples((200, 300))
    data = encode(array, preset="max")
    events, interval = [], sys.getswitchinterval()

    def code():
        encode(array, preset="max", threads=1) if direction == "encode" else decode(data, threads=1)
        events.append("coded")

    # Python now changes threads only where the GIL is given up. The short calls around the coding
    # give it up too, but a few times only.
    sys.setswitchinterval(1000)
    try:
        thread = threading.Thread(target=code)
        thread.start()
        while thread.is_alive() and len(events) < 12:
            events.append("ran")
            thread.join(1e-5)
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert events == ["ran"] * 12 + ["coded"]


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_forked_workers_go_on_where_the_parent_is_busy(samples, same):
    stack = samples((8, 300, 400))
    imwrite("a.rcv", stack, preset="fast")
    clip, writer = rcv_codec.open("a.rcv"), Writer("b.rcv")
    # Both now have jobs in flight, on threads that a child lacks.
    clip[0]
    writer.append(stack[0])

    def in_children(depth):
        children = [multiprocessing.get_context("fork").Process(target=work, args=(depth,)) for _ in range(2)]
        for child in children:
            child.start()
        for child in children:
            child.join(120)
            child.kill()
        assert [child.exitcode for child in children] == [0, 0]

    def work(depth):
        same(np.asarray(clip[1:]), stack[1:])
        same(decode(encode(stack, preset="fast")), stack)
        with pytest.raises(ValueError, match="another process|closed"):
            writer.append(stack[1])
        if depth:
            in_children(depth - 1)

    in_children(1)
    same(np.asarray(clip[1:]), stack[1:])
    writer.close()
    same(imread("b.rcv"), stack[:1])
