"""Read and write decimal numbers inside kernels.

Both directions scale by powers of ten in double-double arithmetic, about 106 bits, so a double that
is written with enough digits reads back as itself.
"""

from __future__ import annotations

import math

import numpy as np

from splitwood.runtime.arrays import Bytes
from splitwood.runtime.jit import inline, subroutine
from splitwood.runtime.scanning import byte_at, fused_multiply_add

NUMBER_BYTES = 26
"""No number is written longer."""

ROUND_TRIP = 17
"""As ``digits``: the fewest that read back as the same double."""

_ZERO, _POINT, _MINUS, _PLUS, _E = b"0.-+e"
_REACH = 32
_EXACT_POWERS = 22  # the powers of ten that a double holds exactly


def _power_of_ten(exponent: int) -> tuple[float, float]:
    top, bottom = (10**exponent, 1) if exponent >= 0 else (1, 10**-exponent)
    near_top, near_bottom = (top / bottom).as_integer_ratio()
    return top / bottom, (top * near_bottom - near_top * bottom) / (bottom * near_bottom)


_POWERS = np.array([_power_of_ten(exponent) for exponent in range(-_REACH, _REACH + 1)])
_TENS = 10 ** np.arange(19)


@subroutine
def _scaled(high: float, low: float, exponent: int) -> tuple[float, float]:
    """(high + low) × 10^exponent, as a double and its remainder."""
    while exponent:
        step = max(-_REACH, min(_REACH, exponent))
        factor, rest = _POWERS[step + _REACH, 0], _POWERS[step + _REACH, 1]
        product = high * factor
        error = fused_multiply_add(high, factor, -product) + (high * rest + low * factor)
        high = product + error
        low = error - (high - product)
        exponent -= step
    return high, low


@inline
def _value(mantissa: int, exponent: int) -> float:
    if mantissa < 2**53 and -_EXACT_POWERS <= exponent <= 0:
        return mantissa / _POWERS[_REACH - exponent, 0]
    high = float(mantissa)
    return _scaled(high, float(mantissa - int(high)), exponent)[0]


@subroutine
def read_number(text: Bytes, start: int) -> tuple[float, int]:
    """The finite number at ``start`` and where it ends; NaN and ``start`` if there is none."""
    negative = byte_at(text, start) == _MINUS
    at = first = start + (negative or byte_at(text, start) == _PLUS)
    mantissa = exponent = 0
    point = False
    while True:
        digit = byte_at(text, at) - _ZERO
        if 0 <= digit <= 9:
            if mantissa < 9 * 10**17:
                mantissa = 10 * mantissa + digit
                exponent -= point
            else:
                exponent += not point
        elif digit == _POINT - _ZERO and not point:
            point = True
        else:
            break
        at += 1
    if at - first == point:
        return math.nan, start
    if byte_at(text, at) | 32 == _E:
        sign = byte_at(text, at + 1)
        end = at + 1 + (sign in (_MINUS, _PLUS))
        power = 0
        while 0 <= byte_at(text, end) - _ZERO <= 9:
            power = min(10 * power + byte_at(text, end) - _ZERO, 9999)
            end += 1
            at = end
        exponent += -power if sign == _MINUS else power
    value = _value(mantissa, exponent)
    if not value < math.inf:
        return math.nan, start
    return -value if negative else value, at


@inline
def write_digits(out: Bytes, at: int, value: int, count: int) -> int:
    """Write the last ``count`` digits of a whole number, and return the position after them."""
    rest = np.uint64(value)
    for place in range(at + count - 1, at - 1, -1):
        out[np.uint64(place)] = np.uint64(_ZERO) + rest % np.uint64(10)
        rest //= np.uint64(10)
    return at + count


@inline
def _digit_count(value: int) -> int:
    count = 1
    while count < len(_TENS) and value >= _TENS[count]:
        count += 1
    return count


@subroutine
def write_integer(out: Bytes, at: int, value: int) -> int:
    """Write a whole number that is not negative, and return the position after it."""
    return write_digits(out, at, value, _digit_count(value))


@inline
def _rounded(value: float, exponent: int) -> int:
    """value ÷ 10^exponent, to the nearest whole number, and in a tie the even one."""
    high, low = _scaled(value, 0.0, -exponent)
    even = int(high) & -2
    return even + int(np.rint((high - even) + low))


@subroutine
def write_number(out: Bytes, at: int, value: float, digits: int) -> int:
    """Write a finite number to at most ``digits`` digits, and return the position after it."""
    if value < 0:
        out[at] = _MINUS
        at, value = at + 1, -value
    count = min(digits, 15)
    if value < _TENS[count] and value == math.floor(value):
        return write_integer(out, at, int(value))

    magnitude = math.floor(math.log10(value))
    while True:
        exponent = magnitude - count + 1
        mantissa = _rounded(value, exponent)
        if digits < ROUND_TRIP or count > ROUND_TRIP or _value(mantissa, exponent) == value:
            break
        count += 1
    while mantissa % 10_000 == 0:
        mantissa, exponent = mantissa // 10_000, exponent + 4
    while mantissa % 10 == 0:
        mantissa, exponent = mantissa // 10, exponent + 1

    # From here on as C's %g does.
    decimals = _digit_count(mantissa) - 1
    magnitude = exponent + decimals
    plain = -4 <= magnitude < min(digits, 16)
    if plain:
        mantissa, decimals = mantissa * _TENS[max(exponent, 0)], max(-exponent, 0)
    at = write_integer(out, at, mantissa // _TENS[decimals] if decimals < len(_TENS) else 0)
    if decimals:
        out[at] = _POINT
        at = write_digits(out, at + 1, mantissa, decimals)
    if plain:
        return at
    out[at], out[at + 1] = _E, _MINUS if magnitude < 0 else _PLUS
    return write_digits(out, at + 2, abs(magnitude), 2 + (abs(magnitude) > 99))
