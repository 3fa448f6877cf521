"""Score forecasts that were really issued: read them, pair them, and put the baselines beside them."""

from windkit.evaluation._issued._score import ScoreResult, score
