"""Checks for the authors of transformers and forecasters."""

from windkit.testing._causal import check_causal

__all__ = ["check_causal"]
