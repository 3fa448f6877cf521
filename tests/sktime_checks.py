"""The slow checks in sktime's suite that only exercise windkit's base class."""

#: They cross kinds of index, horizons and levels, which no method sees. `--thorough` runs them on every forecaster.
BASE_CLASS_CHECKS = [
    "test_predict_time_index",
    "test_predict_time_index_with_X",
    "test_predict_time_index_in_sample_full",
    "test_update_predict_predicted_index",
    "test_update_predict_single",
    "test_predict_interval",
    "test_predict_proba",
    "test_score",
    "test_deepcopy_fitted_predict",
    "test_save_estimators_to_file",
]
