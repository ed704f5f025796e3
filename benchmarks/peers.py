"""The same problems, in log populations, for heyoka and SciPy."""

from collections.abc import Callable
from copy import copy
from typing import Any

import heyoka
import numpy as np
from scipy.integrate import solve_ivp

from lvcore.models.system import Array


def _equations(n: int, used: Array) -> list[tuple[Any, Any]]:
    """u' = r + A exp(u), with a parameter for each coefficient that is not always zero."""
    u = heyoka.make_vars(*(f"u{k}" for k in range(n)))
    par = {int(place): heyoka.par[k] for k, place in enumerate(np.flatnonzero(used))}
    terms = [
        [par[i], *(par[k] * heyoka.exp(u[j]) for j in range(n) if (k := n + n * i + j) in par)]
        for i in range(n)
    ]
    return [(u[i], heyoka.sum(row)) for i, row in enumerate(terms)]


def _flat(r: Array, matrix: Array) -> tuple[Array, Array]:
    flat = np.hstack([r, matrix.reshape(len(r), -1)])
    used = (flat != 0).any(axis=0)
    return flat[:, used], used


def heyoka_scalar(
    r: Array, matrix: Array, start: Array, times: Array, tolerance: float, kind: type = float
) -> Callable[[], Array]:
    """One compiled integrator, reused for each run. ``kind`` may be ``np.longdouble``."""
    pars, used = _flat(r, matrix)
    u0: Any = np.log(np.asarray(start, dtype=kind))
    options = {"tol": kind(tolerance), "fp_type": kind}
    solver = heyoka.taylor_adaptive(_equations(len(start), used), u0, **options)
    grid: Any = times.astype(kind)

    def run() -> Array:
        out = np.empty((len(pars), len(times), len(start)))
        for k, row in enumerate(pars):
            solver.time, solver.state[:], solver.pars[:] = kind(0), u0, row
            out[k] = solver.propagate_grid(grid)[-1]
        return out

    return run


def heyoka_batch(
    r: Array,
    matrix: Array,
    start: Array,
    end: float,
    tolerance: float,
    width: int,
    pool: Any,
    threads: int,
) -> Callable[[], Array]:
    """Batch mode, ``width`` runs at a time, with one integrator for each thread."""
    pars, used = _flat(r, matrix)
    u0 = np.repeat(np.log(start)[:, None], width, axis=1)
    first = heyoka.taylor_adaptive_batch(_equations(len(start), used), u0, tol=tolerance)
    solvers = [copy(first) for _ in range(threads)]
    blocks = np.ascontiguousarray(pars.reshape(-1, width, pars.shape[1]).transpose(0, 2, 1))

    def run() -> Array:
        out = np.empty((len(blocks), len(start), width))

        def work(thread: int) -> None:
            solver = solvers[thread]
            state, values = solver.state, solver.pars
            for k in range(thread, len(blocks), threads):
                solver.set_time(0.0)
                state[:], values[:] = u0, blocks[k]
                solver.propagate_until(end)
                out[k] = state

        list(pool.map(work, range(threads)))
        return out.transpose(0, 2, 1).reshape(len(pars), len(start))

    return run


def scipy_runs(
    r: Array, matrix: Array, start: Array, times: Array, tolerance: float, method: str
) -> Callable[[], Array]:
    """``solve_ivp`` on the logarithms."""

    def one(r: Array, matrix: Array) -> Array:
        options = {"t_eval": times, "rtol": max(tolerance, 2.3e-14), "atol": tolerance}
        with np.errstate(all="ignore"):
            found = solve_ivp(
                lambda t, u: r + matrix @ np.exp(u),
                times[[0, -1]],
                np.log(start),
                method,
                **options,
            )
        return found.y.T if found.success else np.full((len(times), len(start)), np.inf)

    return lambda: np.array([one(*each) for each in zip(r, matrix)])
