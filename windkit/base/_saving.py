"""Keep saved estimators loadable in later releases."""

from typing import Any

from sktime.base import BaseObject


class Versioned(BaseObject):
    """Stamps pickles with a state version.

    A class whose fitted state changes raises ``_state_version`` and converts old states in ``_migrate``.
    Parameters that were added since the saving get their defaults.
    """

    _state_version = 1

    def _migrate(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        """Return the attributes of this release, given those saved under an earlier ``version``."""
        return state

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_saved_version": self._state_version}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop("_saved_version")
        if version > self._state_version:
            raise ValueError(
                f"This {type(self).__name__} was saved with state version {version}, and this release reads up "
                f"to version {self._state_version}. Upgrade windkit-forecast and its plugins."
            )
        if version < self._state_version:
            state = self._migrate(state, version)
        self.__dict__.update({**self.get_param_defaults(), **state})
