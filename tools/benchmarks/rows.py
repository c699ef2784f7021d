"""One function for each speed target. Its docstring is its heading."""

from tools.benchmarks.bench import batch, peer, python, reading, refusing, strobalance

MOST_MEMORY_MB = 500
LIT_SHARE = 0.8  # a strobe that is tuned to the rotor leaves some frames dark


def dv(bench):
    """track, a minute of DV, every field"""
    _track(bench, "dv", 60, times_floor=2.2)


def hd(bench):
    """track, 48 s of 1440x1080 interlaced H.264"""
    _track(bench, "hd", 48, times_floor=1.6)


def refused(bench):
    """track, a minute of DV whose mark is not the rig file's"""
    clip = bench.make("clip", "dv", 60 * bench.scale)
    ours, floor = bench.time({"track": refusing(clip), "decoding alone": peer("floor", clip)})
    bench.target("time over decoding alone", ours.wall_s / floor.wall_s, at_most=2.5)


def whole_starts(bench):
    """track, two simulated starts from rest to rest"""
    clip = bench.make("whole_starts", bench.count(2))
    ours, hough = bench.time({"track": reading("track", clip, LIT_SHARE), "Hough": peer("hough", clip, "starts")})
    bench.target("time over the Hough script's", ours.wall_s / hough.wall_s, at_most=1.0)


def _track(bench, kind, seconds, times_floor):
    clip = bench.make("clip", kind, seconds * bench.scale)
    ours, floor, hough = bench.time(
        {"track": reading("track", clip), "decoding alone": peer("floor", clip), "Hough": peer("hough", clip, kind)}
    )
    bench.target("time over the Hough script's", ours.wall_s / hough.wall_s, at_most=0.5)
    bench.target("time over decoding alone", ours.wall_s / floor.wall_s, at_most=times_floor)


def large(bench):
    """measure, 20-megapixel photos"""
    folder = bench.make("photos", "20 MP", bench.count(20))
    ours, decoding = bench.time({"measure": reading("measure", folder), "decoding alone": peer("decode", folder)})
    bench.target("time over decoding alone", ours.wall_s / decoding.wall_s, at_most=3)


def cores(bench):
    """batch, 8 clips of 20 s"""
    card = bench.make("card", 8, 20 * bench.scale)
    one, two = bench.time({"on one core": batch(card, 8, cores=1), "on two cores": batch(card, 8, cores=2)})
    bench.target("speed on two cores over that on one", one.wall_s / two.wall_s, at_least=1.6)


def start(bench):
    """--help, cut on a table, and the fixed cost of reading pictures"""
    helping, cutting, tracking, importing = bench.time(
        {
            "--help": strobalance("--help"),
            "cut": strobalance("cut", bench.make("table")),
            "track, one second of DV": reading("track", bench.make("clip", "dv", 1)),
            "import cv2, scipy.optimize, matplotlib.pyplot": python(
                "-c", "import cv2,scipy.optimize,matplotlib.pyplot"
            ),
        }
    )
    bench.target("--help over the imports", helping.wall_s / importing.wall_s, at_most=0.5)
    bench.target("cut over the imports", cutting.wall_s / importing.wall_s, at_most=0.5)
    print(f"  that track over the imports: {tracking.wall_s / importing.wall_s:.2f}")


def long_video(bench):
    """track, 1 and 10 minutes of standard-definition MPEG-2"""
    _tenfold(bench, "track", *(bench.make("clip", "sd", seconds * bench.scale) for seconds in (60, 600)))


def many_photos(bench):
    """measure, 20 and 200 photos"""
    _tenfold(bench, "measure", *(bench.make("photos", "1.2 MP", times * bench.count(20)) for times in (1, 10)))


def _tenfold(bench, command, short, long):
    once, tenfold = bench.time({command: reading(command, short), "ten times as much": reading(command, long)})
    bench.target("growth in time", tenfold.wall_s / once.wall_s, at_most=10)
    bench.target("growth in memory", tenfold.peak_mb / once.peak_mb, at_most=1.3)
    bench.target("peak memory, MB", tenfold.peak_mb, at_most=MOST_MEMORY_MB)


ROWS = {
    row.__name__.replace("_", "-"): row
    for row in (dv, hd, refused, whole_starts, large, cores, start, long_video, many_photos)
}
