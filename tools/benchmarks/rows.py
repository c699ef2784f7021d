"""One function for each speed target. Its docstring is its heading."""

from tools.benchmarks.runner import batch, peer, python, reading, refusing, strobalance

MOST_MEMORY_MB = 500
LIT_SHARE = 0.8  # a strobe that is tuned to the rotor leaves some frames dark


def dv(runner):
    """track, a minute of DV, every field"""
    _track(runner, "dv", 60, times_floor=2.2)


def hd(runner):
    """track, 48 s of 1440x1080 interlaced H.264"""
    _track(runner, "hd", 48, times_floor=1.6)


def refused(runner):
    """track, a minute of DV whose mark is not the rig file's"""
    clip = runner.make("clip", "dv", 60 * runner.scale)
    ours, floor = runner.time({"track": refusing(clip), "decoding alone": peer("floor", clip)})
    runner.target("time over decoding alone", ours.wall_s / floor.wall_s, at_most=2.5)


def whole_starts(runner):
    """track, two simulated starts from rest to rest"""
    clip = runner.make("whole_starts", runner.count(2))
    ours, hough = runner.time({"track": reading("track", clip, LIT_SHARE), "Hough": peer("hough", clip, "starts")})
    runner.target("time over the Hough script's", ours.wall_s / hough.wall_s, at_most=1.0)


def _track(runner, kind, seconds, times_floor):
    clip = runner.make("clip", kind, seconds * runner.scale)
    ours, floor, hough = runner.time(
        {"track": reading("track", clip), "decoding alone": peer("floor", clip), "Hough": peer("hough", clip, kind)}
    )
    runner.target("time over the Hough script's", ours.wall_s / hough.wall_s, at_most=0.5)
    runner.target("time over decoding alone", ours.wall_s / floor.wall_s, at_most=times_floor)


def large(runner):
    """measure, 20-megapixel photos"""
    folder = runner.make("photos", "20 MP", runner.count(20))
    ours, decoding = runner.time({"measure": reading("measure", folder), "decoding alone": peer("decode", folder)})
    runner.target("time over decoding alone", ours.wall_s / decoding.wall_s, at_most=3)


def cores(runner):
    """batch, 8 clips of 20 s"""
    card = runner.make("card", 8, 20 * runner.scale)
    one, two = runner.time({"on one core": batch(card, 8, cores=1), "on two cores": batch(card, 8, cores=2)})
    runner.target("speed on two cores over that on one", one.wall_s / two.wall_s, at_least=1.6)


def start(runner):
    """--help, cut on a table, and the fixed cost of reading pictures"""
    helping, cutting, tracking, importing = runner.time(
        {
            "--help": strobalance("--help"),
            "cut": strobalance("cut", runner.make("table")),
            "track, one second of DV": reading("track", runner.make("clip", "dv", 1)),
            "import cv2, scipy.optimize, matplotlib.pyplot": python(
                "-c", "import cv2,scipy.optimize,matplotlib.pyplot"
            ),
        }
    )
    runner.target("--help over the imports", helping.wall_s / importing.wall_s, at_most=0.5)
    runner.target("cut over the imports", cutting.wall_s / importing.wall_s, at_most=0.5)
    print(f"  that track over the imports: {tracking.wall_s / importing.wall_s:.2f}")


def long_video(runner):
    """track, 1 and 10 minutes of standard-definition MPEG-2"""
    _tenfold(runner, "track", *(runner.make("clip", "sd", seconds * runner.scale) for seconds in (60, 600)))


def many_photos(runner):
    """measure, 20 and 200 photos"""
    _tenfold(runner, "measure", *(runner.make("photos", "1.2 MP", times * runner.count(20)) for times in (1, 10)))


def _tenfold(runner, command, short, long):
    once, tenfold = runner.time({command: reading(command, short), "ten times as much": reading(command, long)})
    runner.target("growth in time", tenfold.wall_s / once.wall_s, at_most=10)
    runner.target("growth in memory", tenfold.peak_mb / once.peak_mb, at_most=1.3)
    runner.target("peak memory, MB", tenfold.peak_mb, at_most=MOST_MEMORY_MB)


ROWS = {
    row.__name__.replace("_", "-"): row
    for row in (dv, hd, refused, whole_starts, large, cores, start, long_video, many_photos)
}
