"""Checks for the authors of plugins."""

from windkit.testing._causal import check_causal
from windkit.testing._plugin import check_plugin, verdicts

# The other names above are shared inside windkit, and may change.
__all__ = ["check_causal", "check_plugin"]
