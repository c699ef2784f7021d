"""Rendered clips and photos to time, made once and kept."""

import math
import shutil
from dataclasses import replace
from functools import cache

import av
import cv2
import numpy as np
from PIL import Image

from tools.scenes import Rotor, Scene, render, save_clip, save_rig, truth
from tools.scenes.files import drawing_digest

FRAME_RATE = 25
LOOP_FRAMES = 25
DRIFT_DEG = 40  # the rotor sways under the strobe, and is back at the loop's end
SCENE = Scene(blur_deg=0.8, tilt_deg=6)
# Displayed size, suffix and encoding.
CLIPS = {
    "dv": ((768, 576), ".avi", {"codec": "dvvideo", "first_field": "bottom", "stored_size": (720, 576)}),
    "sd": ((768, 576), ".mts", {"codec": "mpeg2video", "first_field": "top", "stored_size": (720, 576)}),
    "hd": (
        (1920, 1080),
        ".mts",
        {"codec": "libx264", "first_field": "top", "stored_size": (1440, 1080), "bit_rate": 13_000_000},
    ),
}
# Size, and how many times the rendering is enlarged to reach it.
PHOTOS = {"1.2 MP": ((1280, 960), 1), "20 MP": ((5472, 3648), 4)}
POSES = 5
START_SCENE = Scene(Rotor(disc_radius_mm=None), width=480, height=480, fill=0.8, clutter=1, loose_balls=0)
ON_S, OFF_S, START_S = 1.5, 8.5, 13


def ball_radius_px(kind):
    if kind == "starts":
        return truth(START_SCENE).ball_radius_px
    width, height = (CLIPS | PHOTOS)[kind][0]
    return truth(replace(SCENE, width=width, height=height)).ball_radius_px


def clip(cache_folder, kind, seconds):
    frames, name = max(round(seconds * FRAME_RATE), 2), f"clip{CLIPS[kind][1]}"

    def fill(folder):
        _repeat(_loop(cache_folder, kind, min(frames, LOOP_FRAMES)), folder / name, frames)

    return _kept(cache_folder, f"{kind} {frames} frames", fill) / name


def whole_starts(cache_folder, count):
    """One simulated start, from rest through its run-down to rest, over and over."""
    from tools.scenes.starts import Grinder, simulate

    def fill(folder):
        start = simulate(Grinder(START_SCENE), [(ON_S, OFF_S)], START_S)
        flashes_s = start.flashes("free")
        once = save_clip(start.pictures(flashes_s), folder / "once.mp4", "libx264", crf="22", preset="ultrafast")
        _repeat(once, folder / "clip.mp4", count * len(flashes_s))
        save_rig(START_SCENE, folder)

    return _kept(cache_folder, f"{count} whole starts", fill) / "clip.mp4"


def card(cache_folder, clips, seconds):
    """A folder of DV clips. Their lengths differ by a frame, so that no two are the same file."""
    frames = max(round(seconds * FRAME_RATE), 2)

    def fill(folder):
        loop = _loop(cache_folder, "dv", min(frames, LOOP_FRAMES))
        for index in range(clips):
            _repeat(loop, folder / f"clip{index + 1}.avi", frames + index)

    return _kept(cache_folder, f"{clips} clips of {frames} frames", fill)


def photos(cache_folder, kind, count):
    def fill(folder):
        for index in range(count):
            pose = _pose(kind, index % POSES)
            # Grain at the full size makes each file its own, and as slow to decode as a camera's.
            grain = np.random.default_rng(index).integers(0, 7, pose.shape, np.uint8)
            Image.fromarray(cv2.add(pose, grain)).save(folder / f"run{index + 1}.jpg", quality=92)

    return _kept(cache_folder, f"{count} photos of {kind}", fill)


def table(cache_folder):
    def fill(folder):
        (folder / "angles.csv").write_text("run,alpha_deg,beta_deg\n1,40,130\n2,25,170\n", encoding="utf-8")
        save_rig(replace(SCENE, rotor=replace(SCENE.rotor, disc_radius_mm=None)), folder)

    return _kept(cache_folder, "table", fill) / "angles.csv"


def _kept(cache_folder, name, fill):
    folder = cache_folder / drawing_digest() / name
    if not folder.exists():
        partial = folder.with_name(f"{name} unfinished")
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        save_rig(SCENE, partial)
        fill(partial)
        partial.rename(folder)
    return folder


@cache
def _pose(kind, index):
    """A scene that varies as under a hand-held camera, so that no photo can reuse the last one's pose."""
    (width, height), zoom = PHOTOS[kind]
    scene = replace(SCENE, width=width // zoom, height=height // zoom, noise=0, phase_deg=83.0 * index)
    scene = replace(scene, tilt_deg=4 + 3 * index, tilt_towards_deg=140.0 * index, off_centre=(0.02 * index - 0.04, 0))
    return cv2.resize(render(scene), (width, height), interpolation=cv2.INTER_CUBIC)


def _loop(cache_folder, kind, frames):
    (width, height), suffix, encoding = CLIPS[kind]
    phases = (SCENE.phase_deg + DRIFT_DEG * math.sin(math.pi * field / frames) for field in range(2 * frames))
    fields = (replace(SCENE, width=width, height=height, phase_deg=phase) for phase in phases)

    def fill(folder):
        save_clip(fields, folder / f"loop{suffix}", frame_rate=FRAME_RATE, **encoding)

    return _kept(cache_folder, f"{kind} loop of {frames} frames", fill) / f"loop{suffix}"


def _repeat(loop, path, frames):
    """Copy the loop's packets over and over, with later times."""
    with av.open(str(loop)) as source, av.open(str(path), "w") as target:
        original = source.streams.video[0]
        stream = target.add_stream_from_template(original)
        stream.time_base = original.time_base
        packets = [packet for packet in source.demux(original) if packet.size]
        period = round(len(packets) / (FRAME_RATE * original.time_base))
        for index in range(frames):
            turn, place = divmod(index, len(packets))
            old = packets[place]
            new = av.Packet(bytes(old))
            new.stream, new.time_base, new.is_keyframe = stream, old.time_base, old.is_keyframe
            new.pts, new.dts, new.duration = old.pts + turn * period, old.dts + turn * period, old.duration
            target.mux(new)
