"""Whether a number in a table is a stored one that was rounded."""

from decimal import Decimal


def rounds_to(exact: float, shown: Decimal) -> bool:
    """Whether rounding or cutting the digits of `exact` can give `shown`."""
    if not shown.is_finite():
        return str(float(shown)) == str(exact)
    # The zeros at the end of 12000 may be rounding too, but those of 1.200 are digits.
    last = min(int(shown.normalize().as_tuple().exponent), 300)
    if (written := int(shown.as_tuple().exponent)) < 0:
        last = written
    return abs(exact - float(shown)) < max(10.0**last, 1e-14 * abs(exact)) or exact == float(shown)


def stands_for(exact: float, shown: Decimal) -> bool:
    """As `rounds_to`, but with so many digits left that no other number can have been meant."""
    return rounds_to(exact, shown) and abs(exact - float(shown)) <= 0.005 * abs(exact)
