"""Many runs of one model, in chunks, on threads or on any executor."""

import os
import sys
import time
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lvcore.errors import InputError
from lvcore.models.community import floats
from lvcore.models.system import Array, System
from lvcore.solvers import kernel
from lvcore.solvers.simulate import (
    ROUND,
    STATUS,
    TOLERANCE,
    Solution,
    advance,
    checked_times,
    coefficients,
    initial_state,
    logged,
    parameter_values,
)

_CHUNK_RUNS, _CHUNK_NUMBERS = 1024, 500_000  # a chunk holds at most this many of each
_IN_FLIGHT = 32  # chunks handed to a caller's executor at once
_QUIET_SECONDS = 2.0  # before a progress bar appears


@dataclass(frozen=True, eq=False)
class Runs(Solution):
    """Many runs: ``x`` and ``log_x`` are (runs, times, states).

    A run that failed is NaN throughout. Its ``status`` says why and ``reached`` says when.
    """

    _codes: NDArray[np.int8]
    reached: Array

    @property
    def ok(self) -> NDArray[np.bool_]:
        """Which runs finished."""
        return self._codes == kernel.DONE

    @property
    def status(self) -> NDArray[np.str_]:
        """For each run "ok", "blow-up", "failed step" or "step limit"."""
        return np.array(STATUS)[self._codes]


def _chunk(
    model: System,
    parameters: Array,
    starts: Array,
    times: Array,
    tolerance: float,
    limit: int | None,
) -> tuple[Array, Array]:
    out = np.empty((len(starts), len(times), starts.shape[1]))
    report = np.full((len(starts), 4), float(kernel.STALLED))
    if form := coefficients(model, parameters):
        budget = min(ROUND, limit or ROUND)
        report = kernel.integrate(*form, starts.copy(), times, out, tolerance, budget)
    spent = (report[:, 0] == kernel.OUT_OF_STEPS) & (limit is not None and limit <= ROUND)
    for k in np.flatnonzero(
        (report[:, 0] > kernel.BLOW_UP) & ~spent
    ):  # long, stiff or not Lotka-Volterra
        report[k] = advance(model, parameters[k], starts[k].copy(), times, out[k], tolerance, limit)
    out[report[:, 0] != kernel.DONE] = np.nan
    return out, report


def sweep(
    model: System,
    values: Mapping[Any, ArrayLike] | None,
    start: Any,
    times: ArrayLike,
    executor: Executor | None = None,
    *,
    tolerance: float = TOLERANCE,
    max_steps: int | None = None,
    progress: bool = True,
) -> Runs:
    """``simulate`` for each of many parameter values or starts.

    Parameters
    ----------
    values
        For each parameter, one number or an array with one for each run.
    start
        One start, or an array of shape (runs, states).
    executor
        Any ``concurrent.futures`` executor; by default a thread for each core. The results do
        not depend on it.
    progress
        Show a bar, in a terminal or a notebook, once the sweep has taken two seconds.
    """
    given = zip(parameter_values(model, values), model.parameters)
    columns = [floats(value, f"parameter {name}") for value, name in given]
    starts, t = initial_state(model, start, True), checked_times(times, tolerance, max_steps)
    shapes = dict(zip(map(str, model.parameters), (column.shape for column in columns)))
    shapes = {
        name: shape for name, shape in {**shapes, "start": starts.shape[:-1]}.items() if shape
    }
    lengths = set(shapes.values())
    lengths = lengths - {(1,)} or lengths
    if len(lengths) > 1 or any(len(shape) > 1 for shape in lengths):
        raise InputError(f"each array should be flat, with one value for each run, not {shapes}")
    runs, n = lengths.pop()[0] if lengths else 1, len(model.states)
    columns = [np.broadcast_to(column, runs) for column in columns]
    starts = np.broadcast_to(starts, (runs, n))
    taylor = coefficients(model, np.ones((1, len(columns)))) is not None
    size = max(1, min(_CHUNK_RUNS if taylor else 8, _CHUNK_NUMBERS // (n * max(len(t), n))))
    out, codes, reached = np.empty((runs, len(t), n)), np.empty(runs, np.int8), np.empty(runs)

    with ExitStack() as stack:
        cores = getattr(os, "process_cpu_count", os.cpu_count)() or 1
        pool = executor or stack.enter_context(ThreadPoolExecutor(cores if taylor else 1))
        pending: deque[tuple[slice, Future[tuple[Array, Array]]]] = deque()
        stack.callback(lambda: [future.cancel() for _, future in pending])
        reporters = _progress(stack, runs, progress)
        for first in range(0, runs, size):
            rows = slice(first, min(first + size, runs))
            block = np.empty((rows.stop - first, len(columns)))
            for k, column in enumerate(columns):
                block[:, k] = column[rows]
            job = (model, block, np.array(starts[rows], order="C"), t, tolerance, max_steps)
            pending.append((rows, pool.submit(_chunk, *job)))
            ahead = 0 if rows.stop == runs else _IN_FLIGHT if executor else 2 * cores
            while len(pending) > ahead or (pending and pending[0][1].done()):
                finished, future = pending.popleft()
                out[finished], report = future.result()
                codes[finished], reached[finished] = report[:, 0], report[:, 1]
                next(reporters)(finished.stop)
    return Runs(t, model.names.states, out, logged(model), codes, reached)


def _progress(stack: ExitStack, total: int, wanted: bool) -> Iterator[Any]:
    """Functions to report progress to: silent at first, then a bar where someone can see it."""
    deadline = time.monotonic() + _QUIET_SECONDS
    visible = wanted and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    while not visible or time.monotonic() < deadline:
        yield lambda done: None
    from rich.console import Console
    from rich.progress import Progress

    bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
    task = bar.add_task("Sweeping", total=total)
    while True:
        yield lambda done: bar.update(task, completed=done)
