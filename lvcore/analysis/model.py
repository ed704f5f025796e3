"""The public model: a system x' = f(x) that can list the solutions of f(x) = 0."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from lvcore.analysis.calculus import Calculus
from lvcore.analysis.equilibrium import Equilibrium, equilibria
from lvcore.models.system import System


class Model(System):
    """An autonomous system x' = f(x) with named parameters.

    Build one with ``from_equations``, ``from_matrix`` or ``from_csv``.
    """

    def formula(self, text: str) -> sp.Expr:
        """A formula in this model's names, which may hold derivatives, as a SymPy expression."""
        return replace(self.names, calculus=Calculus(self)).formula(text)

    def equilibria(self, values: Mapping[Any, Any] | None = None) -> list[Equilibrium]:
        """Every real solution of f(x) = 0, fewest species first.

        Parameters
        ----------
        values
            Numbers for some or all of the parameters. The rest stay symbolic.
        """
        return equilibria(self.at(values))
