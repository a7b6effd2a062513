"""The manual, and the surface that it promises."""

import doctest
import shutil

import rcv_codec


def test_the_examples_run(root, rcv):
    shutil.copy(root / "testdata/video/hills_qcif.y4m", "clip.y4m")
    rcv("encode", "clip.y4m", "--preset", "fast")
    text = (root / "docs/python.md").read_text().replace("```", "")
    test = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 20) == (0, True)


def test_nothing_else_is_public():
    assert [name for name in dir(rcv_codec) if not name.startswith("_")] == rcv_codec.__all__
