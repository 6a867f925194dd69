"""The best few of some sites on a pool of rows, as an integer programme."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_addin.search import highs
from xl_addin.search.elastic import Flags
from xl_addin.search.sites import Choices, Pool, Sites
from xl_addin.units import Array

_CUT_ROUNDS = 8
_CUTS_A_ROUND = 40
_VIOLATED = 0.01  # the share of its need by which a cut must be broken


@dataclass(frozen=True)
class Found:
    sites: Sites | None  # that beat the ceiling, on these rows
    bound: float  # no sites among these cost less; infinite if none meet the needs


def best_sites(
    choices: Choices,
    pool: Pool,
    among: Sites,
    most: int,
    is_out: Flags,
    ceiling: float,
    deadline: float,
    stopped: Callable[[], object],
) -> Found:
    """``ceiling`` is a cost that is known to be reached, or infinity."""
    places, (need, room) = list(among), pool.limits(is_out)
    matrix, cost, lower = pool.matrix[:, places].astype(float), choices.cost[places], choices.lower[places]
    upper = _tightened(matrix, need, room, cost, lower, choices.upper[places], ceiling)
    size, built = cost.size, np.arange(cost.size, cost.size + len(among))
    is_fixed = np.isin(among, choices.fixed).astype(float)
    model = highs.new_model(
        np.pad(cost.ravel(), (0, len(among))),
        np.append(np.zeros(size), is_fixed),
        np.append(upper, np.ones(len(among))),
    )
    highs.add_rows(model, matrix.reshape(len(need), size), np.where(need > 0, need, -np.inf), room)
    _link(model, upper.ravel(), built, -np.inf, 0)
    _link(model, lower.ravel(), built, 0, np.inf)
    highs.add_rows(
        model, np.zeros((1, 0)), np.zeros(1), np.array([float(most)]), (built * 0, built, np.ones(len(built)))
    )

    def run() -> None:
        model.setOptionValue("time_limit", model.getRunTime() + max(deadline - time.monotonic(), 0.01))
        model.run()

    def interrupt(event: Any) -> None:
        if stopped() or time.monotonic() > deadline:
            event.interrupt()

    bound, shares = 0.0, is_fixed
    for _ in range(_CUT_ROUNDS):
        run()
        if highs.is_empty(model):
            return Found(None, ceiling)
        if not highs.is_solved(model):
            break
        bound = model.getInfo().objective_function_value
        x, shares = np.split(np.array(model.getSolution().col_value), [size])
        if stopped() or not _add_covers(model, matrix, need, x.reshape(cost.shape), shares, built):
            break
    if bound >= ceiling or stopped() or time.monotonic() > deadline:
        return Found(None, min(bound, ceiling))

    highs.make_whole(model, built)
    # The ceiling is from a local search, which leaves HiGHS's own little to find.
    options = {"objective_bound": ceiling * (1 - 1e-4), "mip_heuristic_effort": 0.0, "mip_allow_restart": False}
    options |= dict.fromkeys(
        ("mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost"), False
    )
    for name, value in (options | {"mip_pscost_minreliable": 2}).items():
        model.setOptionValue(name, value)
    model.cbMipInterrupt.subscribe(interrupt)
    run()
    if highs.is_empty(model):
        return Found(None, ceiling)
    info, sites = model.getInfo(), None
    if highs.has_point(model) and info.objective_function_value < ceiling * (1 - 1e-4):
        sites = tuple(among[n] for n in np.flatnonzero(np.array(model.getSolution().col_value)[size:] > 0.5))
    proved = info.mip_dual_bound if np.isfinite(info.mip_dual_bound) else bound
    return Found(sites, min(max(bound, proved), ceiling))


def _tightened(
    matrix: Array, need: Array, room: Array, cost: Array, lower: Array, upper: Array, ceiling: float
) -> Array:
    """No variable fills more than a row's room, costs more than the ceiling, or does more than meet every need."""
    with np.errstate(divide="ignore", invalid="ignore"):
        fits = np.min(room[:, None, None] / matrix, axis=0, initial=np.inf)
        useful = np.max(np.where(matrix > 0, need[:, None, None] / matrix, 0), axis=0, initial=0)
        return np.asarray(np.minimum(np.fmin(np.fmin(upper, fits), ceiling / cost), np.maximum(useful, lower)))


def _link(model: Any, bounds: Array, built: Any, low: float, high: float) -> None:
    """``low <= x - bound * built <= high``, for each variable that has a bound."""
    columns = np.flatnonzero(bounds > 0)
    rows, owners = np.arange(len(columns)), built.repeat(len(bounds) // len(built))[columns]
    entries = (rows, columns, np.ones(len(rows))), (rows, owners, -bounds[columns])
    highs.add_rows(
        model, np.zeros((len(rows), 0)), np.full(len(rows), float(low)), np.full(len(rows), float(high)), *entries
    )


def _add_covers(model: Any, matrix: Array, need: Array, x: Array, shares: Array, built: Any) -> bool:
    """A site meets no more of a need than all of it, so one that is a tenth built may count for only a tenth.

    Returns whether any such cut was broken.
    """
    given, allowed = (matrix * x).sum(axis=2), need[:, None] * shares
    lack = 1 - np.divide(np.minimum(given, allowed).sum(axis=1), need, out=np.ones_like(need), where=need > 0)
    chosen = np.argsort(-lack, kind="stable")[:_CUTS_A_ROUND]
    if not (chosen := chosen[lack[chosen] > _VIOLATED]).size:
        return False
    is_capped = allowed[chosen] < given[chosen]
    rows, sites = np.nonzero(is_capped)
    dense = (matrix[chosen] * ~is_capped[:, :, None]).reshape(len(chosen), -1)
    highs.add_rows(model, dense, need[chosen], np.full(len(chosen), np.inf), (rows, built[sites], need[chosen][rows]))
    return True
