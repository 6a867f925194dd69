"""Branch and bound over sites, on a pool of rows.

If some sites together cannot meet the needs within a budget, then neither can any few of them. So every plan within
it has one of the other sites, which are called a *cut*. The search branches on the sites of a cut, and makes a new one
wherever none rules out the sites that it has chosen. Cuts are held as the bits of an integer.
"""

from collections.abc import Callable, Iterator

import numpy as np

from xl_addin.search import highs
from xl_addin.search.elastic import Flags
from xl_addin.search.sites import Choices, Pool, Sites
from xl_addin.units import Array

_SHORT = 1e-6  # a share of the needs
_FREE = 1e-9
_MOST_TRIES = 60  # programmes that are solved to shorten one cut


class OutOfTime(Exception):
    pass


class Proof:
    """About the sites ``among``, with the groups ``is_out`` left out. A site is known by its place in ``among``."""

    def __init__(self, choices: Choices, pool: Pool, among: Sites, is_out: Flags) -> None:
        self._choices, self._pool, self._among, self._is_out = choices, pool, list(among), is_out
        self._fixed = [among.index(site) for site in choices.fixed]
        self._cost, self._upper = choices.cost[self._among], choices.upper[self._among]
        # A site that is not fixed may give less than its least, so that one more site never does harm.
        self._lower = choices.lower[self._among] * np.isin(among, choices.fixed)[:, None]
        self._columns = np.arange(self._cost.size, dtype=np.int32)
        self._model = highs.new_model(
            np.append(np.zeros(self._cost.size), 1), np.append(self._lower, 0), np.append(self._upper, 1)
        )
        self._model.setOptionValue("presolve", "off")
        highs.add_rows(self._model, self._cost.reshape(1, -1), np.array([-np.inf]), np.array([np.inf]))
        self._rows = 0
        self._cuts: list[tuple[float, int]] = []  # each with the budget up to which it holds

    def rivals(self, most: int, budget: Callable[[], float], stopped: Callable[[], object]) -> Iterator[Sites]:
        """Every choice of at most so many sites that may be within the budget. Raises ``OutOfTime`` once stopped.

        Between one and the next, the budget may fall and the pool may grow.
        """
        cuts = [cut for holds_to, cut in self._cuts if holds_to >= budget()]

        def branch(chosen: list[int], allowed: int, unmet: list[int]) -> Iterator[Sites]:
            if stopped():
                raise OutOfTime
            known, bits = len(cuts), sum(1 << n for n in chosen)
            if not unmet:
                if (cut := self._cut(chosen, budget())) is None:
                    yield tuple(sorted(self._among[n] for n in chosen))
                    cut = self._cut(chosen, budget())
                cuts.extend([] if cut is None else [cut])
            while len(chosen) < most:
                unmet, known = unmet + [cut for cut in cuts[known:] if not cut & bits], len(cuts)
                if len(chosen) == most - 1:
                    for cut in unmet:
                        allowed &= cut
                if not (shortest := min((cut & allowed for cut in unmet), key=int.bit_count, default=allowed)):
                    return
                site = max(_places(shortest), key=lambda n: sum(cut >> n & 1 for cut in unmet))
                allowed &= ~(1 << site)
                yield from branch([*chosen, site], allowed, [cut for cut in unmet if not cut >> site & 1])

        fixed = sum(1 << n for n in self._fixed)
        yield from branch(self._fixed, (1 << len(self._among)) - 1 - fixed, list(cuts))

    def _cut(self, chosen: list[int], budget: float) -> int | None:
        """``None`` if these may be within the budget. Else adds as many sites as it can, and the rest are the cut."""
        self._catch_up()
        self._model.changeRowBounds(0, -np.inf, budget)
        is_in, is_cut = np.isin(range(len(self._among)), chosen), np.zeros(len(self._among), bool)
        if (gains := self._gains(is_in)) is None:
            return None
        is_in |= gains <= _FREE
        for tries_left in range(_MOST_TRIES, 0, -1):
            if not (others := np.flatnonzero(~is_in & ~is_cut)).size:
                break
            tried = others[np.argsort(gains[others], kind="stable")[: max(len(others) // max(tries_left, 20), 1)]]
            is_tried = is_in.copy()
            is_tried[tried] = True
            if (found := self._gains(is_tried)) is None:
                is_cut[tried] = True
            else:
                is_in, gains = is_tried | (found <= _FREE), found
        cut = sum(1 << n for n in np.flatnonzero(~is_in).tolist())
        self._cuts.append((budget, cut))
        return cut

    def _gains(self, is_in: Flags) -> Array | None:
        """``None`` if these sites can meet the needs. Else how much each other site would help, for its cost."""
        model, upper = self._model, (self._upper * is_in[:, None]).ravel()
        model.changeColsBounds(len(upper), self._columns, self._lower.ravel(), upper)
        if not highs.solve(model):  # The fixed sites' least is over the budget.
            return np.zeros(len(is_in))
        if model.getObjectiveValue() <= _SHORT:
            return None
        reduced = np.reshape(model.getSolution().col_dual[:-1], self._cost.shape)
        return np.asarray((-reduced * (self._upper > 0) / (self._cost + 1e-3)).max(axis=1))

    def _catch_up(self) -> None:
        if (known := self._rows) < len(self._pool.places):
            need, room = (one[known:] for one in self._pool.limits(self._is_out))
            dense = self._pool.matrix[known:, self._among].reshape(len(need), -1)
            highs.add_rows(self._model, np.column_stack([dense, need]), need, room)
            self._rows += len(need)


def _places(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits).bit_length() - 1
        bits ^= lowest
