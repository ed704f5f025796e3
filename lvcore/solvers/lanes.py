"""One Taylor step for several runs at once, written out as straight-line vector code.

``step`` is the same arithmetic as ``kernel.step_by_loops``. Its loops run while Numba compiles,
and each operation on a ``Lanes`` emits one instruction that acts on all the runs. The sizes come
from the type of ``shape``, so Numba keeps one compiled version for each on disk.
"""

import math
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

FREE_RISE = 3.0  # in one step a log population may always rise by this much
RISE_TERMS = 6  # that bound the rise; the tolerance keeps the later ones small beside them
UNDERFLOW = -650.0  # below this a population counts as 0 to the others
TINY = 1e-280  # keeps a vanishing series from allowing an infinite step
_LOG_2 = (0.693147180369123816490, 1.90821492927058770002e-10)  # in two parts, the first exact
_ROUND = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits


class Lanes:
    """A vector of doubles in LLVM, one for each run, with Python's arithmetic."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def emit(self, instruction: str, *others: Any) -> "Lanes":
        """Apply an LLVM instruction, or an intrinsic function, to this and other operands."""
        kind = self.value.type
        values = [self.value, *(self.like(other).value for other in others)]
        if hasattr(self.builder, instruction):
            return Lanes(self.builder, getattr(self.builder, instruction)(*values))
        signature = ir.FunctionType(kind, [kind] * len(values))
        name = f"llvm.{instruction}.v{kind.count}f64"
        function = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return Lanes(self.builder, self.builder.call(function, values))

    def like(self, other: Any) -> "Lanes":
        """A number repeated in every lane."""
        kind = self.value.type
        return (
            other if isinstance(other, Lanes) else Lanes(self.builder, kind([other] * kind.count))
        )

    def cast(self, element: Any) -> "Lanes":
        """The same bits, read as another type."""
        kind = ir.VectorType(element, self.value.type.count)
        return Lanes(self.builder, self.builder.bitcast(self.value, kind))

    def pick(self, test: str, other: Any, then: Any, otherwise: Any) -> "Lanes":
        """``then if self <test> other else otherwise``, without a branch."""
        mask = self.builder.fcmp_ordered(test, self.value, self.like(other).value)
        chosen = self.builder.select(mask, self.like(then).value, self.like(otherwise).value)
        return Lanes(self.builder, chosen)

    def __add__(self, other: Any) -> "Lanes":
        return self.emit("fadd", other)

    def __sub__(self, other: Any) -> "Lanes":
        return self.emit("fsub", other)

    def __mul__(self, other: Any) -> "Lanes":
        return self.emit("fmul", other)

    def __truediv__(self, other: Any) -> "Lanes":
        return self.emit("fdiv", other)


def _max(a: Lanes, b: Any) -> Lanes:
    return a.pick("<", b, b, a)


def _min(a: Lanes, b: Any) -> Lanes:
    return a.pick(">", b, b, a)


def _dot(a: list[Lanes], b: list[Lanes]) -> Lanes:
    total = a[0] * b[0]
    for left, right in zip(a[1:], b[1:]):
        total = left.emit("fmuladd", right, total)
    return total


def _horner(coefficients: list[Any], at: Lanes) -> Lanes:
    return reduce(lambda total, c: at.emit("fmuladd", total, c), reversed(coefficients))


def _exp(u: Lanes, terms: int = 14) -> Lanes:
    """exp(u) = 2^k exp(u - k log 2), the second factor by its series."""
    clipped = _min(_max(u, UNDERFLOW), 709.0)
    shifted = clipped.emit("fmuladd", 1 / math.log(2), _ROUND)
    k = shifted - _ROUND
    rest = k.emit("fmuladd", -_LOG_2[1], k.emit("fmuladd", -_LOG_2[0], clipped))
    power = shifted.cast(ir.IntType(64)).emit("add", 1023).emit("shl", 52).cast(ir.DoubleType())
    series = _horner([1 / math.factorial(j) for j in range(terms)], rest)
    return u.pick("<", UNDERFLOW, 0.0, series * power)


def _rough_log(x: Lanes) -> Lanes:
    """log(x) to within 0.06, from the bits of x: enough to choose a step."""
    high = x.cast(ir.IntType(64)).emit("lshr", 32).emit("or_", 0x4330000000000000)
    return (high.cast(ir.DoubleType()) - (2.0**52 + 1023 * 2.0**20)) * (math.log(2) / 2**20)


def _write_step(n: int, order: int, load: Any, store: Any) -> None:
    r, matrix = load("r", n), load("A", n * n)
    u, (t, end, log_tolerance), quiet = load("u", n), load("clock", 3), load("quiet", n)
    x: list[list[Lanes]] = [[_exp(each)] for each in u]
    slope: list[list[Lanes]] = [[] for _ in u]  # slope[i][k] is (k + 1) u_i[k + 1]
    for k in range(order):
        for i in range(n):
            total = _dot(matrix[i * n : i * n + n], [row[k] for row in x])
            slope[i].append(total + r[i] if k == 0 else total)
        for i in range(n if k + 1 < order else 0):
            inward = sorted(range(k + 1), key=lambda j: (abs(2 * j - k), j))  # oldest terms first
            total = _dot([slope[i][j] for j in inward], [x[i][k - j] for j in inward])
            x[i].append(total * (1 / (k + 1)))
    series = [[u[i], *(s * (1 / k) for k, s in enumerate(slope[i], 1))] for i in range(n)]

    def log_step(k: int) -> Lanes:
        size = reduce(_max, [row[k].emit("fabs") for row in series]) + TINY
        return (log_tolerance - _rough_log(size)) * (1 / k)

    h = _min(_exp(_min(log_step(order), log_step(order - 1)), terms=3), end - t)
    excess = t.like(1.0)
    for row, level in zip(series, quiet):
        rise = _horner([_max(c, 0.0) for c in row[1 : RISE_TERMS + 1]], h) * h
        excess = _max(excess, rise / _max(level - row[0], FREE_RISE))
    h = h / excess
    arrival = h.pick(">=", end - t, end, t + h)
    store("arrival", [arrival])
    store("series", [row[k] for k in range(order + 1) for row in series])
    store("u", [_horner(row, arrival - t) for row in series])


@intrinsic
def step(
    typing: Any,
    shape: Any,
    r: Any,
    A: Any,
    quiet: Any,
    clock: Any,
    u: Any,
    series: Any,
    arrival: Any,
) -> Any:
    """``shape`` is three tuples whose lengths are the species, the order and the lanes."""
    arrays = {"r": r, "A": A, "quiet": quiet, "clock": clock, "u": u, "series": series}
    arrays["arrival"] = arrival
    n, order, width = (len(part) for part in shape)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), width).as_pointer()
        data = {
            name: context.make_array(kind)(context, builder, value).data
            for (name, kind), value in zip(arrays.items(), values[1:])
        }

        def row(name: str, k: int) -> Any:
            return builder.bitcast(builder.gep(data[name], [ir.IntType(64)(k * width)]), vector)

        def load(name: str, count: int) -> list[Lanes]:
            read = partial(builder.load, align=8)
            return [Lanes(builder, read(row(name, k))) for k in range(count)]

        def store(name: str, rows: list[Lanes]) -> None:
            for k, each in enumerate(rows):
                builder.store(each.value, row(name, k), align=8)

        # One aligned slot makes LLVM align the stack, so no spilled vector straddles a cache line.
        slot = cgutils.alloca_once(builder, ir.DoubleType())
        slot.align = 64
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)
        _write_step(n, order, load, store)
        return context.get_dummy_value()

    return types.none(shape, *arrays.values()), generate
