"""Long runs where trends matter more than the last digits, with a measure of the work done."""

import warnings
from itertools import count

import numpy as np
import sympy as sp
from scipy.integrate import ODEintWarning, odeint

from lvcore.models.system import Array, System
from lvcore.solvers import general, kernel
from lvcore.solvers.simulate import advance, field, logged

_TOLERANCE = 1e-11
_CALL, _SCIPY_STEP = 4, 300  # the work of these, in Taylor steps


class Survey:
    """One run of a system with no open parameters, continued stretch by stretch.

    Lotka-Volterra form gets the Taylor kernel until it is stiff. Otherwise LSODA is used, whose
    loop is compiled; where that fails, the careful steppers find out why.
    """

    def __init__(self, system: System, state: Array, budget: int) -> None:
        self.system, self.state, self.budget = system, state.copy(), budget
        self.field, self.taylor = field(system, np.empty(0)), bool(system.lotka_volterra)
        self.live = np.flatnonzero(np.isfinite(state))
        self.steps = 0  # in the last stretch, as a Taylor method would count them

    def advance(self, times: Array) -> tuple[int, Array]:
        """Go on through some times. Returns a status of ``kernel`` and the states reached."""
        out = np.tile(self.state, (len(times), 1))
        if not self.taylor and self._lsoda(times, out):
            return kernel.DONE, out
        cost = 1 if self.taylor else _SCIPY_STEP
        if self.budget < cost:
            return kernel.OUT_OF_STEPS, out[:1]
        arguments = (self.state, times, out, _TOLERANCE, self.budget // cost, self.taylor)
        status, _, self.steps, done = advance(self.system, np.empty(0), *arguments)
        self.budget -= cost * self.steps
        if self.taylor and status == kernel.DONE and self.steps > 2000:
            self.taylor = not general.is_stiff(self.field, self.state, np.ptp(times) / self.steps)
        return status, out[:done]

    def _lsoda(self, times: Array, out: Array) -> bool:
        system, logs, calls = self.system, logged(self.system), count()
        if (name := ("survey", *self.live)) not in system.cache:
            plain = dict.fromkeys(system.states, 0)
            for k in self.live:
                plain[system.states[k]] = sp.exp(system.states[k]) if logs[k] else system.states[k]
            rates = [(system.per_capita if logs[k] else system.rates)[k] for k in self.live]
            arguments = [[system.states[k] for k in self.live]]
            formulas = [rate.subs(plain, simultaneous=True) for rate in rates]
            system.cache[name] = sp.lambdify(arguments, formulas, "math", dummify=True, cse=True)
        function = system.cache[name]

        def rate(u: Array, _: float) -> list[float]:
            if next(calls) * _CALL > self.budget:
                raise OverflowError
            return function(u.tolist())

        scale = np.abs(self.state[~logs]).max(initial=0) or 1.0
        absolute = _TOLERANCE * np.where(logs, 1, scale / 100)[self.live]
        with warnings.catch_warnings(action="error", category=ODEintWarning):
            try:
                options = {"rtol": _TOLERANCE / 10, "atol": absolute, "mxstep": 10**6}
                out[:, self.live] = found = odeint(rate, self.state[self.live], times, **options)
                sound = bool(
                    np.where(logs[self.live], found, np.log(np.abs(found) + 1)).max()
                    < kernel.OVERFLOW
                )
            except (ODEintWarning, ArithmeticError, ValueError, TypeError):
                sound = False
        used = next(calls)
        self.budget, self.steps = self.budget - used * _CALL, used // 16
        if sound:
            self.state = out[-1].copy()
        return sound
