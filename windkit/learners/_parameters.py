"""Check estimators' parameters, with one wording for all."""

from collections.abc import Collection
from numbers import Integral, Real


def check_number(
    estimator: object,
    name: str,
    *,
    at_least: float | None = None,
    above: float | None = None,
    at_most: float | None = None,
    integer: bool = False,
    optional: bool = False,
    several: bool = False,
) -> None:
    """Raise ValueError unless the parameter ``name`` is a number in range.

    With ``optional`` it may be None. With ``several`` it must be a non-empty collection of distinct numbers.
    """
    value = getattr(estimator, name)

    def fits(number: object) -> bool:
        if isinstance(number, bool) or not isinstance(number, Integral if integer else Real):
            return False
        x = float(number)
        return (
            x == x
            and (at_least is None or x >= at_least)
            and (above is None or x > above)
            and (at_most is None or x <= at_most)
        )

    if value is None and optional:
        return
    if several:
        valid = isinstance(value, Collection) and all(map(fits, value)) and 0 < len(value) == len(set(value))
    else:
        valid = fits(value)
    if not valid:
        noun = "whole number" if integer else "number"
        bounds = {"of at least": at_least, "above": above, "at most": at_most}
        limits = " and ".join(f"{words} {bound}" for words, bound in bounds.items() if bound is not None)
        wanted = f"{f'a list of distinct {noun}s' if several else f'a {noun}'} {limits}".strip()
        raise ValueError(f"{type(estimator).__name__}: {name} must be {wanted}{', or None' * optional}, not {value!r}.")


def check_choice(estimator: object, name: str, choices: Collection[object]) -> None:
    """Raise ValueError unless the parameter ``name`` is one of ``choices``."""
    value = getattr(estimator, name)
    if value not in list(choices):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{type(estimator).__name__}: {name} must be one of {listed}, not {value!r}.")
