"""Models, solvers and checks for papers on population dynamics.

The names in ``__all__`` are the public interface. They load on first use, so that the command
line starts without waiting for SymPy and Numba.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

_HOMES = {
    "InputError": "errors",
    "Model": "analysis.model",
    "SimulationError": "errors",
    "explore": "display.explorer",
    "load": "review.paper",
    "root_counts": "analysis.hurwitz",
    "simulate": "solvers.simulate",
    "sweep": "solvers.sweep",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lvcore' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"lvcore.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
