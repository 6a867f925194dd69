"""The EPANET run that a study asks for: its length, its checks, and where the doses go in the file."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from xl_addin.epanet import timeline
from xl_addin.epanet.chemistry import Source, with_chlorine, with_decay
from xl_addin.epanet.hydraulics import find_settling
from xl_addin.epanet.inp import InpText
from xl_addin.epanet.network import Network
from xl_addin.studies.dosing import form
from xl_addin.studies.dosing.study import DosingStudy
from xl_addin.units import DAY_S, HOUR_S, MINUTE_S, Array, count, listing

# At a reservoir, EPANET takes a dose of exactly 0 to mean "as before".
_OFF = 1e-6
_MOST_CHECKS = 2_000_000  # up to which more days are checked, where no two are alike

Ticker = Callable[[str, int], Callable[[int], None]]  # from a stage and its duration to what is told each time


@dataclass(frozen=True)
class Scenario:
    study: DosingStudy
    steps: timeline.Steps
    duration_s: int
    window_s: int  # the limits are checked over this much of the end of the run
    cycle_s: int  # residuals should repeat after this long
    repeats: bool  # the run was found to have settled into its cycle
    text: InpText  # with its times and decay set, and no boosters yet
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def checked_from_s(self) -> int:
        return self.duration_s - self.window_s

    @property
    def check_times_s(self) -> range:
        step_s = self.steps.check_s
        return range(self.checked_from_s + step_s, self.duration_s + 1, step_s)

    @property
    def pattern_names(self) -> list[str]:
        return timeline.free_pattern_names(self.study.network, "Dose", len(self.study.boosters))

    @functools.cached_property
    def period_blocks(self) -> list[int]:
        """The block that each period of a day's pattern lies in, or -1."""
        clocks_s = timeline.pattern_clock_s(self.study.network, self.steps)
        blocks = self.study.blocks
        return [next((n for n, block in enumerate(blocks) if block.covers(at_s)), -1) for at_s in clocks_s]

    def on_the_files_step(self) -> "Scenario":
        """The same run, with the hydraulic step that the network file asks for."""
        steps = replace(self.steps, report_s=self.study.network.times.hydraulic_step_s)
        return replace(self, steps=steps, text=_text(self.study, steps, self.duration_s))

    def patterns(self, doses: Array) -> Array:
        """Each booster's pattern (booster, period). Its source has a strength of 1, so these are the doses."""
        by_block = np.pad(doses.reshape(-1, len(self.study.blocks)), ((0, 0), (0, 1)))
        least = [_OFF if booster.node.kind == "reservoir" else 0.0 for booster in self.study.boosters]
        return np.asarray(np.maximum(by_block[:, self.period_blocks], np.reshape(least, (-1, 1))))

    def dosed(self, doses: Array, tolerance_mg_per_l: float) -> InpText:
        """The network file with these doses applied. This is both what is simulated and what is exported."""
        names, background = self.pattern_names, self.study.background
        sources = [Source(b.node.name, b.source_kind, 1, n) for b, n in zip(self.study.boosters, names, strict=True)]
        patterns = dict(zip(names, self.patterns(doses).tolist(), strict=True))
        text = timeline.with_patterns(self.text, patterns)
        return with_chlorine(text, background.initial_mg_per_l, [*background.sources, *sources], tolerance_mg_per_l)


def plan(study: DosingStudy, ticker: Ticker) -> Scenario:
    remarks, check_min = _Remarks(), study.settings[form.CHECK_STEP]
    edges_s = [block.start_s + s for block in study.blocks if block.length_s < DAY_S for s in (0, block.length_s)]
    steps = timeline.fit_steps(study.network, edges_s, round(check_min) * MINUTE_S if check_min else None)
    span = _span(study, steps, ticker, remarks)
    _about_timers(study.network, span.duration_s, remarks)
    if steps.report_s < study.network.times.hydraulic_step_s:
        remarks.notes.append(
            f"Hydraulics are solved every {count(steps.report_s / MINUTE_S, 'minute')}, more often than the "
            "file asks, to meet each check and each change of dose."
        )
    text = _text(study, steps, span.duration_s)
    return Scenario(study, steps, *span, text, tuple(remarks.warnings), tuple(remarks.notes))


@dataclass
class _Remarks:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Span(NamedTuple):
    duration_s: int
    window_s: int
    cycle_s: int
    repeats: bool


def _span(study: DosingStudy, steps: timeline.Steps, ticker: Ticker, remarks: _Remarks) -> _Span:
    source_patterns = {source.pattern for source in study.background.sources if source.pattern}
    true_days = timeline.cycle_days(study.network, study.network.hydraulic_patterns | source_patterns)
    cycle_days = window_days = min(true_days, timeline.LONGEST_CYCLE_DAYS)
    repeats, longest_s = False, form.LONGEST_RUN_DAYS * DAY_S
    if (days := study.settings[form.DURATION]) is not None:
        duration_s = math.ceil(round(days * 24, 6)) * HOUR_S
    else:
        text = _text(study, steps, longest_s)
        nodes, tick = [one.node for one in study.monitored], ticker("Finding when the cycle repeats", longest_s)
        settling = find_settling(study.network, text, nodes, cycle_days, 1.0, tick)
        # One day more lets the answer itself be seen to repeat.
        repeats, duration_s = bool(settling.days), (settling.days + 1) * DAY_S if settling.days else longest_s
        duration_s = min(duration_s, longest_s)
        if repeats:
            remarks.notes.append(
                f"The run lasts {duration_s // DAY_S} days, by when the way it began no longer matters."
            )
        else:
            if not settling.tanks_repeat:
                affordable = _MOST_CHECKS * steps.check_s // (len(nodes) * DAY_S)
                window_days = max(min(affordable, timeline.LONGEST_CYCLE_DAYS) // cycle_days, 1) * cycle_days
            remarks.warnings.append(
                f"The network had not settled into a repeating cycle after {form.LONGEST_RUN_DAYS} days, where the run "
                f"stops. The limits are checked over its last {count(window_days, 'day')}, and later days may differ."
            )

    cycle = f"The network's patterns and timers repeat every {count(true_days, 'day')}"
    if true_days > 1 and duration_s <= window_days * DAY_S:
        cycle_days = window_days = 1
        remarks.warnings.append(f"{cycle}, but the run is too short to check more than its last day. Clear Duration.")
    elif true_days > window_days:
        remarks.warnings.append(f"{cycle}. Only the last {window_days} days of the run are checked.")
    elif true_days > 1:
        remarks.notes.append(f"{cycle}, so the last {window_days} days are checked.")
    return _Span(duration_s, window_days * DAY_S, cycle_days * DAY_S, repeats)


def _about_timers(network: Network, duration_s: int, remarks: _Remarks) -> None:
    timers = network.timers
    if timers.carried(duration_s):
        period = "daily" if timers.period_days == 1 else f"every {timers.period_days} days"
        remarks.notes.append(
            f"The file's timer controls end by hour {timers.span_s / HOUR_S:.4g}. They are repeated {period} to "
            "the end of the run."
        )
        if timers.reset_links:
            remarks.warnings.append(
                f"A timer switches link {listing(timers.reset_links)}, and none switches it back. To repeat the "
                f"file's run, it is put back as it began, {period}. If the change should last, set it as the link's "
                "starting status instead."
            )
    if timers.in_rules and duration_s > network.times.duration_s:
        remarks.warnings.append(
            "A rule in the file tests SYSTEM TIME, and the run outlasts the file's. The rule is not repeated. "
            "If it should act every day, change it to SYSTEM CLOCKTIME."
        )


def _text(study: DosingStudy, steps: timeline.Steps, duration_s: int) -> InpText:
    text = timeline.with_times(study.network, steps, duration_s)
    return with_decay(text, study.settings[form.BULK_DECAY], study.settings[form.WALL_DECAY], study.network.us_units)
