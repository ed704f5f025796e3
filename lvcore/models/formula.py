"""Give trees their exact meaning in SymPy, within limits that keep arithmetic finite."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

import sympy as sp
from sympy.logic.boolalg import Boolean

from lvcore.errors import InputError, located, quoted, unknown
from lvcore.models.parser import name_of, parse
from lvcore.models.tokens import key
from lvcore.models.tree import COMPARISONS, Node

MAX_EXPONENT = 1000  # of anything but a plain number
MAX_BITS = 1_000_000  # in the result of arithmetic on plain numbers
MAX_SIZE = 200_000  # symbols and operations, once abbreviations are written out
MAX_HEIGHT = 150  # levels of operations, likewise

Values = Mapping[sp.Symbol, sp.Expr]


def compare(left: sp.Expr, op: str, right: sp.Expr = sp.S.Zero) -> Boolean:
    """A comparison, left unevaluated unless it is between rationals."""
    left, right = sp.S(left), sp.S(right)
    rational = left.is_Rational and right.is_Rational
    return sp.Rel(left, right, "==" if op == "=" else op, evaluate=bool(rational))


def conjuncts(condition: Boolean) -> tuple[Boolean, ...]:
    """The parts of an ``and``, in the same order on every run (SymPy's own set has none)."""
    return condition.args if isinstance(condition, sp.And) else (condition,)


def _bits(expr: sp.Expr) -> int:
    return sum(max(abs(n.p), n.q).bit_length() - 1 for n in expr.atoms(sp.Rational))


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    constant = exponent.as_coeff_Add()[0] if exponent.free_symbols else exponent
    size = abs(constant) if constant.is_Rational else abs(constant.evalf(5))
    if size.is_finite:
        inner = max([abs(p.exp) for p in base.atoms(sp.Pow) if p.exp.is_Rational], default=1)
        plain = base.is_Rational or base is sp.E
        root = exponent.is_Rational and not exponent.is_Integer
        if (
            (not plain and size * inner > MAX_EXPONENT)
            or size * max(_bits(base), int(base is sp.E)) > MAX_BITS
            or (root and _bits(base) > 4000)
        ):
            limits = f"exponents up to {MAX_EXPONENT}, numbers up to {MAX_BITS} bits"
            raise InputError(f"a power is over the limits ({limits})")
    return base**exponent


def _product(*factors: sp.Expr) -> sp.Expr:
    if sum(_bits(factor.as_coeff_Mul()[0]) for factor in factors) > MAX_BITS:
        raise InputError(f"a product is over the limit of {MAX_BITS} bits")
    return sp.Mul(*factors)


_OPERATIONS: dict[str, Callable[..., sp.Basic]] = {
    "add": sp.Add,
    "mul": _product,
    "neg": lambda a: -a,
    "inv": lambda a: 1 / a,
    "pow": _power,
    "exp": lambda a: _power(sp.E, a),
    "log": sp.log,
    "sqrt": lambda a: _power(a, sp.S.Half),
    "and": sp.And,
    "or": sp.Or,
}


def substitute(expr: sp.Basic, values: Values) -> sp.Basic:
    """Put values into an expression, condition or matrix, within the limits on powers."""
    if isinstance(expr, sp.MatrixBase):
        return expr.applyfunc(lambda entry: substitute(entry, values))
    if not values or not expr.args or isinstance(expr, sp.CRootOf):
        return values.get(expr, expr)
    args = tuple(substitute(arg, values) for arg in expr.args)
    if args == expr.args:
        return expr
    if isinstance(expr, sp.Rel):
        return compare(args[0], expr.rel_op, args[1])
    if expr.is_Pow or isinstance(expr, sp.exp):
        return _OPERATIONS["pow" if expr.is_Pow else "exp"](*args)
    return expr.func(*args)


def undefined(expr: sp.Basic) -> bool:
    """Whether an expression has met a division by zero or the like."""
    return bool(expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo))


def exact(value: object) -> sp.Expr:
    """A real number, exactly as its digits say: 0.1 and "0.1" are both 1/10."""
    number = None
    if isinstance(value, sp.Float) or not isinstance(value, sp.Basic | bool):
        if isinstance(value, numbers.Rational):
            return sp.Rational(int(value.numerator), int(value.denominator))
        if isinstance(value, numbers.Real) and math.isfinite(value):
            return sp.Rational(Fraction(str(value)))
        if isinstance(value, str | Decimal):
            number = Names().formula(str(value))
    elif isinstance(value, sp.Expr):
        number = value
    if number is None or number.free_symbols or not number.is_real:
        raise InputError(f"{quoted(value)} is not a finite real number")
    return number


@dataclass(frozen=True)
class Names:
    """What the names in a formula mean: symbols, of which some are states, and abbreviations."""

    symbols: Mapping[str, sp.Expr] = field(default_factory=dict)
    states: tuple[str, ...] = ()
    lets: Mapping[str, Node] = field(default_factory=dict)

    @property
    def known(self) -> dict[str, str]:
        """The spelling of each name, by its key."""
        return {key(name): name for name in (*self.symbols, *self.lets)}

    def plus(self, names: Iterable[str]) -> "Names":
        """These names and some more plain symbols."""
        known = self.known
        more = {name: sp.Symbol(name) for name in names if key(name) not in known}
        return replace(self, symbols={**self.symbols, **more})

    def abbreviating(self, let: Mapping[str, str], new: bool = False) -> "Names":
        """These names and some abbreviations, which may use each other but not in a circle."""
        known = self.known
        names = {text: known.get(key(name := name_of(text)), name) for text in let}
        if clash := sorted(set(names.values()) & set(self.symbols)):
            raise InputError(f"let {quoted(clash[0])} is already a symbol. Choose another name.")
        known |= {key(name): name for name in names.values()}
        lets = dict(self.lets)
        for text, name in names.items():
            with located(f"let {quoted(text)}"):
                lets[name] = parse(str(let[text]), known, self.states, new=new)
            known = {key(each): each for each in lets[name].names} | known
        result = replace(self, lets=lets)
        sizes: dict[str, tuple[int, int]] = {}
        for name in names.values():
            result._measure(Node("name", text=name), (), sizes)
        return result

    def _measure(
        self, node: Node, trail: tuple[str, ...], sizes: dict[str, tuple[int, int]], level: int = 0
    ) -> tuple[int, int]:
        """The size and height of a tree with its abbreviations written out."""
        if level > MAX_HEIGHT:
            size, height = 0, level
        elif node.op == "name" and node.text in self.lets:
            if node.text in trail:
                circle = " -> ".join((*trail, node.text))
                raise InputError(f"let is circular: {circle}. Write one of them out.")
            if node.text not in sizes:
                inner = self.lets[node.text]
                sizes[node.text] = self._measure(inner, (*trail, node.text), sizes, level + 1)
            size, height = sizes[node.text]
        else:
            parts = [self._measure(arg, trail, sizes, level + 1) for arg in node.args]
            size, height = sum(s for s, _ in parts), max((h for _, h in parts), default=0)
        if size > MAX_SIZE or height > MAX_HEIGHT:
            limits = f"{MAX_SIZE} operations or {MAX_HEIGHT} levels"
            raise InputError(f"written out, the formula is over the limit of {limits}")
        return size + 1, height + 1

    def read(self, text: str, condition: bool = False, **options: bool) -> Node:
        """The tree of a quantity, or of a condition. The options are those of ``parse``."""
        node = parse(text, self.known, self.states, **options)
        self._measure(node, (), {})
        if self.written_out(node, deep=False).is_condition != condition:
            wanted = "a condition, such as a < b" if condition else "a formula, with no comparison"
            raise InputError(f"{quoted(text)} should be {wanted}")
        return node

    def written_out(self, node: Node, deep: bool = True) -> Node:
        """A tree with its abbreviations replaced by what they stand for."""
        if node.op == "name" and node.text in self.lets:
            return self.written_out(self.lets[node.text], deep)
        return replace(node, args=tuple(map(self.written_out, node.args))) if deep else node

    def build(self, node: Node) -> sp.Basic:
        """The SymPy expression or condition that a tree stands for."""
        if node.op == "num":
            return sp.Rational(Fraction(Decimal(node.text)))
        if node.op == "name":
            if node.text in self.lets:
                return self.build(self.lets[node.text])
            if node.text not in self.symbols:
                raise unknown("name", node.text, self.known.values())
            return self.symbols[node.text]
        args = [self.build(arg) for arg in node.args]
        if node.op not in ("and", "or") and not all(isinstance(a, sp.Expr) for a in args):
            raise InputError("a comparison cannot be used as a number")
        if node.op in COMPARISONS:
            return compare(args[0], node.op, args[1])
        result = _OPERATIONS[node.op](*args)
        if node.op in ("inv", "pow", "log") and undefined(result):
            raise InputError(f"{quoted(node)} divides by zero or has no value")
        return result

    def formula(self, text: str) -> sp.Expr:
        """The SymPy expression for a formula."""
        return self.build(self.read(text))
