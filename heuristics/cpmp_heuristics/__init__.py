"""Compiled search kernels on integer arrays. Private: call them through `cpmp_models.solve`."""
