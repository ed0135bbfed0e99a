"""The Numba engine: slides a sorted window along each column.

A *kernel* is a function that Numba compiles. Kernels often write ``array[np.uint64(index)]``: an
unsigned index saves Numba from testing whether it is negative, which slows a tight loop.
"""
