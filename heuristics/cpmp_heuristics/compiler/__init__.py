"""Compiles kernels. No other package imports numba or llvmlite.

A kernel is compiled on first use, once, for the types in its annotations. It runs without the GIL
and must not allocate: Python hands it its memory in a `Struct`.

Its integers have 64 bits. `+`, `-` and `*` must not overflow, for LLVM assumes that they never do,
and may then drop a term. A hash uses `wrapping_add` and its like, from `intrinsics`.
"""

from cpmp_heuristics.compiler.decorators import entry, inlined, kernel

__all__ = ["entry", "inlined", "kernel"]
