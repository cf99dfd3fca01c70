"""numba kernels. They see arrays and numbers only, allocate nothing and release the GIL."""
