"""The paper's EEG-fMRI application."""

from .design import EegFmri

__all__ = ["EegFmri"]
