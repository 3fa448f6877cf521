"""E-S-ELM: empirical mode decomposition, stacked auto-encoders and an extreme learning machine."""

import windkit
from windkit_eselm._autoencoder import StackedELMAutoencoder
from windkit_eselm._forecasters import EMDELM, EMDSAE, ESELM, SAEELM
from windkit_eselm._rivals import DBNRBM, DBNSVR, SAELM

__all__ = ["DBNRBM", "DBNSVR", "EMDELM", "EMDSAE", "ESELM", "SAEELM", "SAELM", "StackedELMAutoencoder"]


@windkit.hookimpl
def windkit_forecasters() -> dict[str, type]:
    """Register the method, its variants and its rivals."""
    own = {"e-s-elm": ESELM, "emd-elm": EMDELM, "sae-elm": SAEELM, "emd-sae": EMDSAE}
    return own | {"dbn-rbm": DBNRBM, "dbn-svr": DBNSVR, "sae-lm": SAELM}
