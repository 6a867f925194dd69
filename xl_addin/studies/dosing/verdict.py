"""An answer in plain words."""

from collections import defaultdict

from xl_addin.studies.dosing.answer import Answer
from xl_addin.studies.dosing.diagnosis import Failure
from xl_addin.studies.dosing.scenario import Scenario
from xl_addin.units import DAY_S, MINUTE_S, clock, count, listing

_GROUPS_SHOWN = 4


def verdict(answer: Answer) -> str:
    if answer.is_drifting and not answer.failures:
        return f"{_on_the_checks(answer)} But residuals do not repeat, so other days may break the limits."
    return _on_the_checks(answer)


def _on_the_checks(answer: Answer) -> str:
    failing = count(len({failure.monitored.node.name for failure in answer.failures}), "node")
    if not answer.searched:
        if answer.failures:
            return f"Limits not met. Your schedule breaks them at {failing}."
        return "Limits met. Your schedule holds at every check in EPANET."
    early = f"The search ended early, because {answer.stopped_because}. " if answer.stopped_because else ""
    if answer.status == "optimal":
        return f"Limits met. {early}This schedule is proved to be the best, and holds at every check in EPANET."
    if not answer.failures:
        return f"Limits met. {early}This schedule holds at every check in EPANET, but is not proved to be the best."
    if answer.proof.impossible:
        breaks = (
            "The best schedule found breaks them"
            if answer.study.nonlinear_because
            else "This schedule breaks them least,"
        )
        return f"The limits cannot be met with these boosters. {breaks} at {failing}. Do not use it as it stands."
    return (
        f"Limits not met. {early}The best schedule found breaks them at {failing}, though a better one may exist. "
        "Do not use it as it stands."
    )


def saving(answer: Answer) -> float | None:
    """The share of the engineer's own chlorine that the answer saves."""
    if answer.own is None or answer.own.g_per_day <= 0:
        return None
    return 1 - answer.simulation.g_per_day / answer.own.g_per_day


def headlines(answer: Answer) -> list[str]:
    residuals, use = answer.residuals, f"Chlorine: {answer.simulation.g_per_day:,.1f} g/day"
    if answer.own and (share := saving(answer)) is not None:
        use += f", {abs(share):.1%} {'less' if share >= 0 else 'more'} than your own {answer.own.g_per_day:,.1f}"
        use += ", which breaks the limits" if answer.own.score.violation else ""
    return [
        use,
        f"Residual: lowest {residuals.min():.4f}, mean {residuals.mean():.3f}, highest {residuals.max():.3f} mg/L",
        f"Checked: {checked(answer.scenario)}",
        *causes(answer),
    ]


def findings(answer: Answer) -> list[str]:
    residuals, study, own = answer.residuals, answer.study, answer.own
    boosters = count(len(study.boosters), "booster")
    use = f"The schedule uses {answer.simulation.g_per_day:,.1f} g of chlorine a day, from {boosters}."
    if own and (share := saving(answer)) is not None:
        use += f" That is {abs(share):.1%} {'less' if share >= 0 else 'more'}"
        use += f" than the {own.g_per_day:,.1f} g of your own schedule"
        use += ", which breaks the limits." if own.score.violation else "."
    lows, highs = {one.low_mg_per_l for one in study.monitored}, {one.high_mg_per_l for one in study.monitored}
    limits = (
        f"limits of {min(lows):g} and {max(highs):g} mg/L" if len(lows) == len(highs) == 1 else "each node's own limits"
    )
    return [
        use,
        f"Residuals range from {residuals.min():.4f} to {residuals.max():.4f} mg/L, against {limits}.",
        f"They were checked at {checked(answer.scenario)}.",
    ]


def checked(scenario: Scenario) -> str:
    days = scenario.window_s // DAY_S
    return (
        f"{count(len(scenario.study.monitored), 'node')}, every {count(scenario.steps.check_s / MINUTE_S, 'minute')}, "
        f"over the last {'day' if days == 1 else count(days, 'day')} of {scenario.duration_s / DAY_S:.4g}"
    )


def causes(answer: Answer) -> list[str]:
    """Failing nodes, grouped by the kind of cause, with the worst of each group in full."""
    groups: dict[tuple[bool, str], list[Failure]] = defaultdict(list)
    for failure in answer.failures:
        groups[failure.is_low, failure.cure].append(failure)
    lines = []
    for worst, *others in list(groups.values())[:_GROUPS_SHOWN]:
        one = worst.monitored
        verb, limit = ("falls", one.low_mg_per_l) if worst.is_low else ("rises", one.high_mg_per_l)
        digits = next((n for n in range(3, 10) if round(worst.worst_mg_per_l, n) != limit), 10)
        parts = [
            f"Node {one.node.name} {verb} to {worst.worst_mg_per_l:.{digits}f} mg/L at "
            f"{when(answer.scenario, worst.time_s)}, against {limit:g}.",
            worst.cause,
            worst.cure,
            f"Likewise node {listing([other.monitored.node.name for other in others])}." if others else "",
        ]
        lines.append(" ".join(filter(None, parts)))
    if len(groups) > _GROUPS_SHOWN:
        lines.append("More causes are listed under Limits.")
    return lines


def clock_s(scenario: Scenario, time_s: int) -> int:
    """The clock time of a check. Midnight ends a day, so it is 24:00."""
    return (scenario.study.network.times.start_clock_s + time_s - 1) % DAY_S + 1


def when(scenario: Scenario, time_s: int) -> str:
    day = (scenario.study.network.times.start_clock_s + time_s - 1) // DAY_S + 1
    at_s = clock_s(scenario, time_s)
    shown = clock(at_s) + (f":{at_s % MINUTE_S:02d}" if scenario.steps.check_s % MINUTE_S else "")
    return shown if scenario.window_s == DAY_S else f"day {day} {shown}"
