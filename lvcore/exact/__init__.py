"""A model at given numbers, in exact or ball arithmetic.

    fields, numbers     real algebraic numbers, and balls for the rest
    jets, evaluation    the value and the derivatives of a formula's tree
    derivatives         dot, diff, tr and det inside a formula
    systems, newton     the real solutions of polynomial equations; one solution of any others
    flow, faces         a model's rates and equilibria
    spectra, local      eigenvalues; stability
    family, crossings   a model along one parameter; the bifurcation at a point of it
    zeros, critical     isolated solutions in balls; every point where an eigenvalue is on the axis
    tracing, branches   a branch in floating point; all of them, with their bifurcations

This is a second route to what ``analysis`` derives with SymPy. It reads the same trees, and shares
no other code with it, so each can check the other. Whatever cannot be certified raises Undecided.
"""
