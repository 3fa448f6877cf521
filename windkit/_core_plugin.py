"""The core's own estimators, offered through the same hooks as any plugin's."""

from windkit.hookspecs import hookimpl


@hookimpl
def windkit_forecasters() -> dict[str, type]:
    from windkit import baselines

    return {
        "persistence": baselines.Persistence,
        "climatology": baselines.Climatology,
        "reference": baselines.Reference,
        "elm": baselines.ELM,
    }


@hookimpl
def windkit_transformers() -> dict[str, type]:
    from windkit import transformers

    return {
        "emd": transformers.EMD,
        "kpca-phase-space": transformers.KPCAPhaseSpace,
        "conformal-map": transformers.ConformalMap,
        "moving-averages": transformers.MovingAverages,
        "wind-vector": transformers.WindVector,
        "normal-operation": transformers.NormalOperation,
        "power-curve": transformers.PowerCurve,
    }


@hookimpl
def windkit_readers() -> dict[str, type]:
    from windkit.io import READERS

    return READERS
