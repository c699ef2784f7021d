"""Fields are told from the pictures, whatever the flag says."""

import av
import cv2
import numpy as np
import pytest

from vision.media.clips.clip import Video

SIZE = 192
FACE = cv2.GaussianBlur(np.random.default_rng(1).uniform(0, 255, (SIZE, SIZE)), None, 4).clip(115, 140) * 8 - 900


def instant(turn_deg):
    return cv2.warpAffine(FACE, cv2.getRotationMatrix2D((SIZE / 2, SIZE / 2), turn_deg, 1), (SIZE, SIZE))


def write(path, fields, true, flag):
    """Two of `fields` make a frame, unless `true` is "none"."""
    graph = av.filter.Graph()
    source = graph.add_buffer(width=SIZE, height=SIZE, format="yuv420p", time_base="1/25")
    graph.link_nodes(source, graph.add("setfield", flag), graph.add("buffersink")).configure()
    with av.open(path, "w") as container:
        options = {"qmax": "3"} | ({} if flag == "prog" else {"flags": "+ildct+ilme"})
        stream = container.add_stream("mpeg2video", rate=25, width=SIZE, height=SIZE, options=options)
        for index, (first, second) in enumerate(zip(fields[::2], fields[1::2], strict=True)):
            woven, later = first.copy(), slice(int(true == "top"), None, 2)
            woven[later] = (first if true == "none" else second)[later]
            frame = av.VideoFrame.from_ndarray(woven.clip(0, 255).astype(np.uint8), "gray").reformat(format="yuv420p")
            frame.pts = index
            graph.push(frame)
            container.mux(stream.encode(graph.pull()))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize("step_deg", [1.5, 119.5])  # at the second, fields three apart are the most alike
@pytest.mark.parametrize("flag", ["prog", "tff", "bff"])
@pytest.mark.parametrize("true", ["none", "top", "bottom"])
def test_the_pictures_overrule_the_flag(tmp_path, true, flag, step_deg):
    file = write(tmp_path / "a.mpg", [instant(step_deg * n) for n in range(24)], true, flag)
    with Video(file) as video:
        flagged = {"prog": "none", "tff": "top", "bff": "bottom"}[flag]
        used = flagged if true == "none" else true
        assert video.field_order == (None if used == "none" else f"{used} first")
        assert len(list(video.pictures())) == (12 if used == "none" else 24)
        assert ("--fields" in " ".join(video.warnings)) == (used != flagged)
        assert video.fields_alike == (used != true)


@pytest.mark.parametrize(("flag", "order"), [("prog", None), ("bff", "bottom first")])
def test_where_nothing_moves_the_flag_stands(tmp_path, flag, order):
    assert Video(write(tmp_path / "a.mpg", [instant(0)] * 16, "top", flag)).field_order == order


def test_a_strobe_that_lights_one_field_shows_that_there_are_fields(tmp_path):
    assert Video(write(tmp_path / "a.mpg", [instant(0), FACE * 0] * 8, "top", "prog")).field_order


def test_motion_long_after_the_start_is_found_and_an_option_overrides(tmp_path):
    file = write(tmp_path / "a.mpg", [FACE * 0] * 1100 + [instant(2 * n) for n in range(500)], "bottom", "prog")
    assert Video(file).field_order == "bottom first"
    told = Video(file, weave="top")
    assert (told.field_order, told.fields_source, told.warnings) == ("top first", "option", [])
