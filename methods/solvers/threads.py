"""One BLAS thread for solvers that make thousands of small calls, which threads only slow."""

from contextlib import AbstractContextManager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)  # finding the libraries takes milliseconds


def one_thread() -> AbstractContextManager[object]:
    return _controller().limit(limits=1, user_api="blas")
