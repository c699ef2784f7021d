"""The view of runs, from photos or video. The views of the tests begin with it, and add their own answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from basics.messages import Phrase, Term, joined
from strobalance.answers.results import CutResult, ItemRun, Result, TrackResult, comparison_of, has_directions
from strobalance.balance.cut.doubts import CHECK_HEADINGS
from strobalance.balance.cut.plan import Doubt
from strobalance.balance.motion.times import catch_up_times, settling_times
from strobalance.balance.scatter import Scatter
from strobalance.inputs.observation import Run, StateStretch, VideoRun
from strobalance.inputs.reasons import Rejection
from strobalance.view import wording
from strobalance.view.model import Cell, Detail, Doubts, Figure, Table, View
from strobalance.view.wording import amount, degrees, fixed, measured, present, seconds, unbalance_words
from vision.reasons import ReadingWarning

MOST_STATES = 8  # of one run
_HOW_TO_ANSWER = {
    "disc_on": Term("how_to_answer", " Give --disc-off."),
    "wrong_size": Term("how_to_answer", " If the rig proves right, give --sizes-right."),
    "two_sittings": Term("how_to_answer", " If they are one test, give --one-test."),
    "breached": Term("how_to_answer", " Use the page, or --made with the cut command."),
}


def doubts_of(codes: Sequence[Doubt], checks: Sequence[str], cutting: bool = False, subject: str = "") -> list[Doubts]:
    """Empty when there are none. `cutting` says that the result advises a cut."""
    if not codes:
        return []
    title = "Do not run the machine" if "breached" in codes else f"Do not {'cut' if cutting else 'rely on this'} yet"
    hints = (_HOW_TO_ANSWER.get(code, "") for code in codes)
    checks = [joined("", pair) for pair in zip(checks, hints, strict=True)]
    return [Doubts(title, CHECK_HEADINGS[codes[0]], codes, checks, subject)]


def tags(run: Run | ItemRun) -> list[str]:
    """The words that stand beside a run's name, if it is not a plain, sharp reading."""
    unused = "excluded" if run.reason_code == Rejection.EXCLUDED.code else "rejected"
    standing = unused if run.reason_code else "manual" * run.manual
    return present((standing, "rough" * (ReadingWarning.ROUGH.code in run.warning_codes)))


def convention(result: Result) -> str:
    from_mark = result.rig.marks or all(run.kind == "table" for run in result.machine_runs)
    if from_mark and has_directions(result):
        return wording.CONVENTION
    matched = any(run.reading.matched for run in result.machine_runs)
    return wording.CONVENTION_MATCHED if matched else wording.CONVENTION_UNMARKED


def base_view(result: Result, title: str, columns: Mapping[str, Mapping[str, str]] | None = None) -> View:
    """All but the answer. `columns` are added to the table of runs: by heading, each run's cell by the run's name."""
    runs = result.machine_runs
    tagged = [tag for run in runs for tag in tags(run)]
    counts = [f"{sum(not run.reason_code for run in runs)} of {len(runs)} used"]
    counts += [f"{count} {tag}" for tag in ("rough", "manual", "excluded", "rejected") if (count := tagged.count(tag))]
    order = result.order and wording.order_sentence(result.order)
    cutting = isinstance(result, CutResult) and bool(result.cut and result.cut.needed)
    return View(
        title=title,
        subject=result.subject,
        headline=result.error or "",
        answered=not result.error,
        details=[Detail("Runs", ", ".join(counts))] if runs else [],
        notes=present(
            (order, _camera_note(result), convention(result) if any(run.unbalance for run in runs) else None)
        ),
        tables=[_runs_table(result, columns or {})] if runs else [],
        rejections=[Phrase("{name} was rejected: {why}", name=run.name, why=run.reason) for run in runs if run.reason],
        doubts=doubts_of(result.doubts, result.checks, cutting),
        warnings=[warning for warning in result.warnings if warning not in result.checks],
    )


def _camera_note(result: Result) -> str | None:
    if result.command == "check-camera" or all(run.kind == "table" for run in result.machine_runs):
        return None
    if (camera := result.rig.camera) is None:
        return "The camera was not checked, so the ± is only what rendered pictures have shown."
    widened = " Each ± is widened to that." * bool(result.rig.unstated_variance)
    figures = f"its angles differed by {camera.error_deg:.2f}°, where ±{camera.sigma_deg:.2f}° was stated"
    return f"The camera was checked{f' on {camera.checked}' * bool(camera.checked)}: {figures}.{widened}"


def _runs_table(result: Result, columns: Mapping[str, Mapping[str, str]]) -> Table:
    def row(run: Run) -> list[str | Cell]:
        name = Cell(run.name, tags(run))
        if (unbalance := run.unbalance) is None:
            return [Cell(run.name), Phrase("{standing}: {why}", standing=name.tags[0], why=run.reason)]
        rows = sorted({ball.row for ball in run.balls})
        balls = "; inner row ".join(
            " ".join(f"{degrees(ball.angle_deg):>6}" for ball in run.balls if ball.row == row) for row in rows
        )
        balls += f" ± {measured(max(ball.sigma_deg for ball in run.balls), '', 1)}°"
        heavy = "none" if unbalance.vector.near_zero else "unknown"
        if unbalance.angle_deg is not None:
            heavy = degrees(unbalance.angle_deg, unbalance.sigma_deg)
        more = [cells.get(run.name, "") for cells in columns.values()]
        return [name, balls, amount(unbalance), heavy, *more, f"{fixed(unbalance.capacity_pct, 0)} %"]

    found = [run.unbalance for run in result.machine_runs if run.unbalance]
    notes = [f"The balancer's capacity is {result.capacity_gmm:.1f} g·mm."]
    reasons = dict.fromkeys(present(one.reason for one in found))
    notes += [Phrase("Where no heavy spot is given, {reason}.", reason=reason) for reason in reasons]
    notes += ["“At least” means that the balls could go no further."] * any(one.at_least for one in found)
    notes += ["A manual reading has points that were placed by hand."] * any(run.manual for run in result.machine_runs)
    headers = ["Run", "Balls", "Unbalance", "Heavy spot", *columns, "Of capacity"]
    rows = [row(run) for run in result.machine_runs]
    return Table(
        "runs", "Readings", headers, rows, (0, 1), True, brief_columns=len(headers) - 1, note=joined(" ", notes)
    )


def steps_table(result: Result, scatter: Scatter) -> Table:
    """Steps 3.1 to 3.10 of the method, so that they can be checked by hand."""
    headers = ["Run", "3.1\nSxi, g·mm", "3.2\nSyi, g·mm", "3.3\nSi, g·mm", "3.6, 3.7\nΔSi, g·mm", "3.8\nηi, %"]
    numbered = {run.name: Cell(f"{at} · {run.name}", tags(run)) for at, run in enumerate(result.machine_runs, 1)}
    rows: list[list[str | Cell]] = [
        [
            *(numbered[run.name], fixed(run.sx_gmm), fixed(run.sy_gmm)),
            *(
                "at least " * run.at_least + fixed(run.unbalance_gmm),
                fixed(run.deviation_gmm),
                fixed(run.deviation_pct),
            ),
        ]
        for run in scatter.runs
    ]
    means = {
        "3.4\nSxc =": scatter.mean_sx_gmm,
        "3.4\nSyc =": scatter.mean_sy_gmm,
        f"3.5\nSc {'≥' if scatter.at_least else '='}": scatter.mean_unbalance_gmm,
        "3.9\nΔS =": scatter.mean_deviation_gmm,
        "3.10\nη =": scatter.mean_deviation_pct,
    }
    rows.append([f"All {len(rows)} runs", *(f"{step} {fixed(mean)}" for step, mean in means.items())])
    notes = [
        "S is the sum of the balls' m·R, opposite the heavy spot; the mark lies along −X. ΔSi is a run's distance from "
        "(Sxc, Syc), and Sc the mean of the lengths. ηi = 100·ΔSi/Si, and η = 100·ΔS/Sc."
    ]
    if interval := scatter.mean_deviation_interval_pct:
        notes.append(f"The 95 % interval of η is {interval[0]:.1f} to {interval[1]:.1f} %.")
    reasons = dict.fromkeys(present((scatter.reason, *(run.reason for run in scatter.runs))))
    notes += [Phrase("Where no percentage is given, {reason}.", reason=reason) for reason in reasons]
    if scatter is not result:
        notes.append("The mean and scatter have a meaning only if these runs are restarts, or remounts, of one rotor.")
    return Table("steps", "Steps 3.1 to 3.10", headers, rows, has_total=True, brief_columns=0, note=joined(" ", notes))


def runs_view(result: Result) -> View:
    """Angles and unbalance alone, and for runs from video their times."""
    filmed = [run for run in result.machine_runs if isinstance(run, VideoRun)]
    used = [run for run in filmed if run.unbalance]
    settled = {run.name: _after(run.settling_s, run) or "before the clip" for run in used if run.settling_s is not None}
    jitter = {run.name: f"{run.jitter_deg:.2f}°" for run in used if run.jitter_deg is not None}
    view = base_view(result, "Ball angles and unbalance", {"Settled": settled, "Jitter": jitter} if filmed else None)
    tables = [*view.tables, *_motion_tables(filmed)]
    tables += [steps_table(result, scatter)] if (scatter := comparison_of(result)) else []
    found = sorted((run.unbalance for run in result.machine_runs if run.unbalance), key=lambda one: one.gmm)
    if result.error or not found:
        return replace(view, tables=tables, answered=False)
    figures = _time_figures(used)
    headline = f"Over {len(found)} runs, the unbalance goes from {amount(found[0])} to {amount(found[-1])}."
    if len(found) == 1:
        one, headline = found[0], f"The unbalance is {unbalance_words(found[0])}."
        heavy = "" if one.angle_deg is None else f"heavy spot at {degrees(one.angle_deg)}"
        figures.append(measured(one.gmm, "g·mm", 1, one.sigma_gmm, one.at_least, "Unbalance", heavy))
    return replace(
        view,
        headline=f"{headline} {_settling_sentence(used)}".rstrip(),
        figures=figures,
        details=[*_start_details(used), *view.details],
        tables=tables,
    )


def track_view(result: TrackResult) -> View:
    view = runs_view(result)
    fields = f"{result.measured_fields:,} of {len(result.observations):,} measured"
    fields += f", {result.rough_fields:,} of them rough" * bool(result.rough_fields)
    if result.commonest_reason:
        fields = Phrase("{fields}. The others, most often: {why}", fields=fields, why=result.commonest_reason)
    where = Term("where_fields", "--out DIR and --json give the angles and unbalance in each field.")
    return replace(
        view,
        title="Ball motion in a video",
        headline=view.headline or "No steady run can be used, so this video does not give the rotor's unbalance.",
        details=[*view.details, Detail("Fields", fields)],
        remarks=[where] * bool(result.measured_fields and not result.runs),
    )


def _time_figures(runs: Sequence[VideoRun]) -> list[Figure]:
    figures = []
    for label, times in (("Settling time", settling_times(runs)), ("Catch-up time", catch_up_times(runs))):
        if times.mean_s:
            remark = f"the mean of {len(times.exact_s)} starts" * (len(times.exact_s) > 1)
            remark = "at least, since switching on was not seen" if times.at_least else remark
            figures.append(Figure(label, times.mean_s, "s", 2, at_least=times.at_least, remark=remark))
    if speeds_rpm := [run.rpm for run in runs if run.rpm]:
        figures.append(Figure("Speed", round(fmean(speeds_rpm), -1), "rpm", 0, remark="from the run-down"))
    return figures


def _settling_sentence(runs: Sequence[VideoRun]) -> str:
    at_once = sum(run.settling_s == 0 for run in runs)
    if span := _span([(run.settling_s, run.settling_at_least) for run in runs]):
        return f"The balls settled after {span}." + f" In {at_once} of the runs no start was filmed." * bool(at_once)
    return "The balls were already steady: no start was filmed." * bool(at_once)


def _start_details(runs: Sequence[VideoRun]) -> list[Detail]:
    unseen = any(run.settling_s and run.settling_at_least for run in runs)
    lines = {
        "Caught up after": _span([(run.catch_up_s, run.settling_at_least) for run in runs]),
        "Switching on": "not seen, so the true times are longer" * unseen,
        "Run-down": _span([(run.run_down_s, False) for run in runs]),
        "Rotor": "; ".join(dict.fromkeys(present(map(_rotor_words, runs)))),
    }
    return [Detail(label, words) for label, words in lines.items() if words]


def _span(times: list[tuple[float | None, bool | None]]) -> str:
    """From the shortest to the longest of these times, each with whether it is only a lower bound."""
    known = sorted((time_s, bool(at_least)) for time_s, at_least in times if time_s)
    return " to ".join(dict.fromkeys(seconds(*one) for one in known[:1] + known[-1:]))


def _motion_tables(runs: Sequence[VideoRun]) -> list[Table]:
    starts, states = [], []
    for number, run in enumerate(runs, 1):
        starts.append([str(number), _after(run.catch_up_s, run), seconds(run.run_down_s), _rotor_words(run)])
        own = [[str(number), f"{part.start_s:.2f} s", f"{part.end_s:.2f} s", _state_words(part)] for part in run.states]
        if len(own) > MOST_STATES:
            half = MOST_STATES // 2
            own[half : 1 - half] = [[str(number), own[half][1], own[-half][2], "changing; states.csv lists them all"]]
        states += own
    tables = [Table("starts", "Starts", ["Run", "Caught up", "Run-down", "Rotor"], starts, (0, 3))]
    tables *= any(any(row[1:]) for row in starts)
    return tables + [Table("states", "States", ["Run", "From", "To", "State"], states, (0, 3))] * bool(states)


def _after(time_s: float | None, run: VideoRun) -> str:
    return f"after {seconds(time_s, run.settling_at_least)}" if time_s else ""


def _rotor_words(run: VideoRun) -> str:
    return " ".join(present((f"{run.rpm:,.0f} rpm" if run.rpm else None, run.rotation)))


def _state_words(stretch: StateStretch) -> str:
    relative = f" ({stretch.relative})" if stretch.relative else ""
    if stretch.direction is None:
        return stretch.state + " on the partitions" * (stretch.state == "leaning") + relative
    return f"{stretch.state} {stretch.direction}{relative}, seen at {stretch.speed_deg_s:.0f}°/s against the rotor"
