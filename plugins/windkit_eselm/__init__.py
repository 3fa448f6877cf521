"""E-S-ELM: empirical mode decomposition, stacked auto-encoders and an extreme learning machine."""

import windkit
from windkit_eselm._autoencoder import StackedELMAutoencoder
from windkit_eselm._forecasters import EMDELM, EMDSAE, ESELM, SAEELM

__all__ = ["EMDELM", "EMDSAE", "ESELM", "SAEELM", "StackedELMAutoencoder"]


@windkit.hookimpl
def windkit_forecasters() -> dict[str, type]:
    """Register the four forecasters."""
    return {"e-s-elm": ESELM, "emd-elm": EMDELM, "sae-elm": SAEELM, "emd-sae": EMDSAE}
