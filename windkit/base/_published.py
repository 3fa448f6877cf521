"""A paper's own settings."""

from typing import Any, Self

from sktime.base import BaseObject


class Published(BaseObject):
    """Gives an estimator ``as_published``. The dict ``_published`` may hold parameters that a subclass lacks."""

    _published: dict[str, Any] = {}

    @classmethod
    def as_published(cls, **params: Any) -> Self:
        """Return the estimator with its paper's settings, and any of your own on top."""
        own = cls.get_param_names()
        return cls(**{name: value for name, value in cls._published.items() if name in own} | params)
