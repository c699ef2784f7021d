"""One function for each speed target. Its docstring is its heading."""

from tests.benchmarks.bench import batch, peer, python, reading, refusing, strobalance

MOST_MEMORY_MB = 500


def dv(bench):
    """track, a minute of DV, every field"""
    _track(bench, "dv", 60, times_floor=2.5)


def hd(bench):
    """track, 48 s of 1440x1080 interlaced H.264"""
    _track(bench, "hd", 48, times_floor=1.6)


def refused(bench):
    """track, a minute of DV whose mark is not the rig file's"""
    clip = bench.make("clip", "dv", 60 * bench.scale)
    ours, floor = bench.time({"track": refusing(clip), "decoding alone": peer("floor", clip)})
    bench.target("time over decoding alone", ours.wall_s / floor.wall_s, at_most=2.5)


def short(bench):
    """track, one second of 1440x1080 interlaced H.264"""
    clip = bench.make("clip", "hd", 1)
    ours, floor = bench.time({"track": reading("track", clip), "decoding alone": peer("floor", clip)})
    bench.target("time over decoding alone", ours.wall_s / floor.wall_s, at_most=1.6)


def _track(bench, kind, seconds, times_floor):
    clip = bench.make("clip", kind, seconds * bench.scale)
    ours, floor, hough = bench.time(
        {"track": reading("track", clip), "decoding alone": peer("floor", clip), "Hough": peer("hough", clip, kind)}
    )
    bench.target("time over the Hough script's", ours.wall_s / hough.wall_s, at_most=0.5)
    bench.target("time over decoding alone", ours.wall_s / floor.wall_s, at_most=times_floor)


def photos(bench):
    """measure, 1.2-megapixel photos"""
    count = bench.count(30)
    one, many = (bench.make("photos", "1.2 MP", size) for size in (1, count + 1))
    costs = bench.time(
        {
            "measure, 1 photo": reading("measure", one),
            f"measure, {count + 1} photos": reading("measure", many),
            "trackpy.locate, 1 photo": peer("trackpy", one, "1.2 MP"),
            f"trackpy.locate, {count + 1} photos": peer("trackpy", many, "1.2 MP"),
        }
    )
    # The difference leaves out the start, where trackpy's imports would flatter us.
    ours_s, theirs_s = ((more.cpu_s - less.cpu_s) / count for less, more in (costs[:2], costs[2:]))
    print(f"  CPU for each further photo: {ours_s:.3f} s against {theirs_s:.3f} s")
    bench.target("CPU a photo over trackpy.locate's", ours_s / theirs_s, at_most=1)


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
    """--help, and cut on a table"""
    helping, cutting, importing = bench.time(
        {
            "--help": strobalance("--help"),
            "cut": strobalance("cut", bench.make("table")),
            "import cv2, scipy.optimize, matplotlib.pyplot": python(
                "-c", "import cv2,scipy.optimize,matplotlib.pyplot"
            ),
        }
    )
    bench.target("--help over the imports", helping.wall_s / importing.wall_s, at_most=0.5)
    bench.target("cut over the imports", cutting.wall_s / importing.wall_s, at_most=0.5)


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
    for row in (dv, hd, refused, short, photos, large, cores, start, long_video, many_photos)
}
