"""EPANET's transport of a chemical as a sparse triangular system, which gives many responses in one pass.

Importing ``record`` or ``responses`` imports numba, so nothing does until a study needs them.
"""
