import dataclasses
import io

import numpy as np
import pytest
import stills


def picture(channels, dtype=np.uint8):
    rng = np.random.default_rng(channels)
    return rng.integers(0, np.iinfo(dtype).max, (9, 14, channels), dtype, endpoint=True)


def ask(pixels, *requests):
    load = "load {} {} {} {}\n".format(*pixels.shape, pixels.itemsize).encode()
    lines = "".join(f"{request}\n" for request in requests).encode()
    answers = io.StringIO()
    stills.serve(io.BytesIO(load + pixels.tobytes() + lines), answers)
    return [line.split(" ", 1) for line in answers.getvalue().splitlines()[1:]]


@pytest.mark.parametrize("peer", stills.PEERS)
@pytest.mark.parametrize("alpha", [None, 0, 255])
def test_each_peer_is_lossless_and_timed(peer, alpha):
    pixels = picture(3 if alpha is None else 4)
    pixels[..., 3:] = alpha or 0
    answers = ask(pixels, f"check {peer}", f"encode {peer}", f"decode {peer}")
    assert [status for status, _ in answers] == ["ok"] * 3
    assert int(answers[0][1]) > 9 * 14 * 3
    for _, times in answers[1:]:
        cpu, wall = map(float, times.split())
        assert cpu >= 0 and wall > 0


def test_a_peer_that_refuses_a_picture_does_not_end_the_run():
    answers = ask(picture(1, np.uint16), "check qoi", "check webp", "check jxl1")
    assert [status for status, _ in answers] == ["error", "error", "ok"]


def test_a_changed_sample_is_noticed(monkeypatch):
    png = stills.PEERS["png"]
    lossy = dataclasses.replace(png, decode=lambda coded: png.decode(coded) | 1)
    monkeypatch.setitem(stills.PEERS, "png", lossy)
    assert ask(picture(3), "check png") == [
        ["error", "the round trip changed the content"]
    ]


def test_only_opaque_alpha_may_be_left_out():
    pixels = picture(4)
    assert not stills.is_same(pixels, pixels[..., :3])
