"""Methods that misbehave, each in its own way."""

import ctypes
import os
import resource
import sys
import warnings

import numpy as np
from sklearn.base import BaseEstimator

import benchbench


class Unruly(BaseEstimator):
    def __init__(self, fault=""):
        self.fault = fault

    def fit(self, X, Y):
        self.level_ = Y.mean(axis=0)
        if self.fault == "raises":
            raise ZeroDivisionError("on purpose")
        if self.fault == "exits":
            sys.exit(3)
        if self.fault == "hangs":  # in native code that holds the interpreter
            ctypes.PyDLL(None).sleep(600)
        if self.fault == "segfaults":
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            ctypes.string_at(0)
        if self.fault == "meddles":
            X[:], Y[:] = 0, 0
            os.write(1, b"chatter\n")
            warnings.warn("look out", stacklevel=1)
        return self

    def predict(self, X):
        values = np.tile(self.level_, (len(X), 1))
        return {"nan": values * np.nan, "transposes": values.T}.get(self.fault, values)


@benchbench.hookimpl
def benchbench_methods():
    faults = ["raises", "exits", "hangs", "segfaults", "meddles", "nan", "transposes"]
    return [benchbench.Method(fault, Unruly, params={"fault": fault}) for fault in faults]
