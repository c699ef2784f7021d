"""What Strobalance is timed against. Each peer runs as its own process and imports only what it needs.

python peers.py floor CLIP | hough CLIP BALL_RADIUS_PX | decode FOLDER
"""

import sys
from pathlib import Path


def _rgb_frames(clip):
    import av

    with av.open(clip) as container:
        stream = container.streams.video[0]
        stream.codec_context.thread_type = "AUTO"
        width = round(stream.codec_context.width * (stream.sample_aspect_ratio or 1))
        for frame in container.decode(stream):
            yield frame.to_ndarray(format="rgb24"), width


def floor(clip):
    return sum(1 for _ in _rgb_frames(clip))


def hough(clip, ball_radius_px):
    import cv2

    radius, found = float(ball_radius_px), 0
    sizes = {"minRadius": round(0.85 * radius), "maxRadius": round(1.15 * radius)}
    for rgb, width in _rgb_frames(clip):
        grey = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
        for field in (grey[0::2], grey[1::2]):
            smooth = cv2.GaussianBlur(cv2.resize(field, (width, len(grey))), (0, 0), 1.5)
            circles = cv2.HoughCircles(smooth, cv2.HOUGH_GRADIENT, 1, 1.8 * radius, param1=100, param2=20, **sizes)
            found += 0 if circles is None else circles.shape[1]
    return found


def _photos(folder, mode):
    from PIL import Image

    for path in sorted(Path(folder).glob("*.jpg")):
        with Image.open(path) as photo:
            photo.load()
            yield photo if photo.mode == mode else photo.convert(mode)


def decode(folder):
    return sum(1 for _ in _photos(folder, "RGB"))


if __name__ == "__main__":
    print({peer.__name__: peer for peer in (floor, hough, decode)}[sys.argv[1]](*sys.argv[2:]))
