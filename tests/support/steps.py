"""A way for tests to call the steps of kernels, which Python cannot call."""

from numba import njit

from jsspdist.kernels.pipeline import KernelCompiler

# Compiles a function of a test. numba's own compiler would not link in the functions that a step calls.
calling_steps = njit(_nrt=False, pipeline_class=KernelCompiler)
