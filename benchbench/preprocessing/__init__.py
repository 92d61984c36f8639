"""Steps on curves and on responses, as transformers. See docs/reference/preprocessing.md."""

from benchbench.preprocessing.any_transformer import EachCurve
from benchbench.preprocessing.corrections import MSC, SNV, Baseline, Detrend
from benchbench.preprocessing.filters import Derivative, Smooth
from benchbench.preprocessing.names import with_steps
from benchbench.preprocessing.preprocessed import Preprocessed
from benchbench.preprocessing.regridding import Bin, Crop
from benchbench.preprocessing.responses import BoxCox, Log
from benchbench.preprocessing.step import CurveStep, FillGaps

__all__ = [
    "MSC",
    "SNV",
    "Baseline",
    "Bin",
    "BoxCox",
    "Crop",
    "CurveStep",
    "Derivative",
    "Detrend",
    "EachCurve",
    "FillGaps",
    "Log",
    "Preprocessed",
    "Smooth",
    "with_steps",
]
