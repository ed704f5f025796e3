"""An adaptive Taylor method for Lotka-Volterra form, in log populations u = log x.

    (k + 1) u[k+1] = A x[k]  (plus r at k = 0)        (k + 1) x[k+1] = sum_j (j + 1) u[j+1] x[k-j]

A step is as long as keeps the last two terms under the tolerance. That alone would step over a rare
species as it returns, since its terms are tiny however fast it grows. So a step is also cut until
no species can rise past its *quiet* level, below which the others cannot feel it, or by more than
``FREE_RISE`` above that.
"""

import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit

from lvcore.models.system import Array
from lvcore.solvers import lanes
from lvcore.solvers.lanes import FREE_RISE, RISE_TERMS, TINY, UNDERFLOW, step

ORDER = 18
LANES = 8  # runs that a sweep advances together
UNROLLED = 4  # the most species for which straight-line code is generated
OVERFLOW = 690.0  # a log population above this has blown up
DONE, BLOW_UP, STALLED, OUT_OF_STEPS = range(4)


def _compiled(function: Callable[..., Any]) -> Any:
    options: Any = {"nogil": True, "error_model": "numpy"}
    # Numba notices edits to this file alone, so the generator's checksum goes in the cache's name.
    function.__qualname__ += f"_{zlib.crc32(Path(lanes.__file__).read_bytes()):x}"
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to keep the compiled code: compile in each process
        return njit(**options)(function)


@_compiled
def step_by_loops(
    r: Array, A: Array, quiet: Array, clock: Array, u: Array, series: Array, arrival: Array
) -> None:
    """One step of one run of any size. The last axis of each array is its single lane."""
    order, n = len(series) - 1, len(u)
    matrix, terms = A.reshape((n, n)), series.reshape((order + 1, n))
    x, slope = np.zeros((order + 1, n)), np.zeros((order, n))
    for i in range(n):
        terms[0, i] = u[i, 0]
        x[0, i] = math.exp(u[i, 0]) if u[i, 0] >= UNDERFLOW else 0.0
    for k in range(order):
        np.dot(matrix, x[k], slope[k])
        for i in range(n):
            slope[k, i] += r[i, 0] if k == 0 else 0.0
            terms[k + 1, i] = slope[k, i] / (k + 1)
        for j in range(k + 1):
            for i in range(n):
                x[k + 1, i] += slope[j, i] * x[k - j, i]
        for i in range(n):
            x[k + 1, i] /= k + 1
    t, end = clock[0, 0], clock[1, 0]
    h, excess = end - t, 1.0
    for k in (order - 1, order):
        size = 0.0
        for i in range(n):
            size = max(size, abs(terms[k, i]))
        h = min(h, math.exp((clock[2, 0] - math.log(size + TINY)) / k))
    for i in range(n):
        rise = 0.0
        for k in range(min(order, RISE_TERMS), 0, -1):
            rise = (rise + max(terms[k, i], 0.0)) * h
        excess = max(excess, rise / max(quiet[i, 0] - u[i, 0], FREE_RISE))
    h /= excess
    arrival[0] = end if h >= end - t else t + h
    for i in range(n):
        u[i, 0] = terms[order, i]
        for k in range(order - 1, -1, -1):
            u[i, 0] = u[i, 0] * (arrival[0] - t) + terms[k, i]


@_compiled
def _drive(
    shape: Any,
    orders: Any,
    widths: Any,
    growth: Array,
    interactions: Array,
    times: Array,
    tolerance: float,
    budget: int,
    state: Array,
    out: Array,
    report: Array,
) -> None:
    """Keep every lane busy with a run until all are over. See ``integrate``."""
    runs, n = state.shape
    order, width, count = len(orders), len(widths), len(times)
    r, A, quiet = np.zeros((n, width)), np.zeros((n, n, width)), np.zeros((n, width))
    u, series = np.zeros((n, width)), np.zeros((order + 1, n, width))
    clock, arrival = np.zeros((3, width)), np.zeros(width)  # clock: time, end, log tolerance
    run, due = np.full(width, -1), np.zeros(width, np.int64)
    born, wake = np.zeros(width, np.int64), np.zeros(width)  # first round; next output time
    started = active = rounds = 0
    while started < runs or active:
        for lane in range(width if started < runs and active < width else 0):
            if run[lane] < 0 and started < runs:
                for j in range(n):
                    r[j, lane], u[j, lane], quiet[j, lane] = (
                        growth[started, j],
                        state[started, j],
                        0,
                    )
                for i in range(n):
                    for j in range(n):
                        A[i, j, lane] = interactions[started, i, j]
                        quiet[j, lane] = max(quiet[j, lane], abs(A[i, j, lane]))
                for j in range(n):
                    felt = quiet[j, lane] * (times[-1] - times[0]) + TINY
                    quiet[j, lane] = math.log(tolerance / felt)
                clock[0, lane], clock[1, lane] = times[0], times[-1]
                clock[2, lane] = math.log(tolerance)
                run[lane], due[lane], born[lane], wake[lane] = started, 0, rounds, times[0]
                started, active = started + 1, active + 1
        if shape is None:
            step_by_loops(r, A, quiet, clock, u, series, arrival)
        else:
            step(shape, r, A, quiet, clock, u, series, arrival)  # type: ignore[call-arg]
        rounds += 1
        for lane in range(width):
            t, now, me = clock[0, lane], arrival[lane], run[lane]
            sound = now > t or t == times[-1]
            for i in range(n):
                sound &= u[i, lane] < OVERFLOW
            clock[0, lane] = now
            if me < 0 or (sound and now < wake[lane] and rounds - born[lane] < budget):
                continue
            j = due[lane]
            while sound and j < count and times[j] <= now:
                h = times[j] - t
                for i in range(n):
                    value = series[order, i, lane]
                    for k in range(order - 1, -1, -1):
                        value = value * h + series[k, i, lane]
                    out[me, j, i] = value
                j += 1
            due[lane], wake[lane] = j, times[min(j, count - 1)]
            if j == count or not sound or rounds - born[lane] >= budget:
                status = DONE if j == count else OUT_OF_STEPS if sound else STALLED
                for i in range(n):
                    if not sound and series[0, i, lane] > max(state[me, i], 0.0) + 10:
                        status = BLOW_UP
                    state[me, i] = u[i, lane] if sound else series[0, i, lane]
                    u[i, lane] = -np.inf  # an idle lane must not compute with infinities
                report[me, 0], report[me, 1] = status, now if sound else t
                report[me, 2], report[me, 3] = rounds - born[lane], j
                run[lane], active, clock[0, lane], clock[1, lane] = -1, active - 1, 0.0, 0.0


def integrate(
    growth: Array,
    interactions: Array,
    state: Array,
    times: Array,
    out: Array,
    tolerance: float,
    budget: int,
    order: int = ORDER,
) -> Array:
    """Advance runs from the log populations in ``state``, writing them at ``times`` to ``out``.

    The first axis of each array is the run. ``state`` is left at the last point reached. Each row
    of the result is (status, time reached, steps taken, rows of ``out`` written).
    """
    runs, n = state.shape
    orders, widths = (0,) * order, (0,) * (LANES if runs > 1 and n <= UNROLLED else 1)
    shape = ((0,) * n, orders, widths) if n <= UNROLLED else None
    report = np.empty((runs, 4))
    _drive(
        shape, orders, widths, growth, interactions, times, tolerance, budget, state, out, report
    )
    return report
