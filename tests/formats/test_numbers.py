import math
import random

import numpy as np
import pytest

from splitwood.formats.numbers import NUMBER_BYTES, ROUND_TRIP, read_number, write_number
from splitwood.runtime.jit import kernel
from splitwood.runtime.scanning import padded


@kernel
def _read(text):
    return read_number(text, 0)


@kernel
def _write(out, value, digits):
    return write_number(out, 0, value, digits)


def read(text):
    return _read(padded(text.encode()))


def written(value, digits):
    out = np.zeros(NUMBER_BYTES, np.uint8)
    return out[: _write(out, value, digits)].tobytes().decode()


def doubles(count):
    rng = random.Random(1)
    for _ in range(count):
        value = rng.uniform(-1, 1) * 10.0 ** rng.choice([0, 0, -3, 3, rng.randint(-250, 250)])
        yield float(f"{value:.{rng.choice([1, 4, 7, 15, 17, 17])}g}")
    yield from (10.0**power for power in range(-20, 21))


def test_reading_matches_python():
    for value in doubles(4000):
        for text in (repr(value), f"{value:.20e}", f"{value:.6E}", f"{value:.20f}"):
            assert read(text + ",") == (float(text), len(text))


@pytest.mark.parametrize("text", ["", ".", "-", "e5", "nan", "inf", "1e999", "+."])
def test_what_is_no_finite_number(text):
    value, end = read(text)
    assert math.isnan(value)
    assert end == 0


@pytest.mark.parametrize(("text", "expected"), [("1e", 1), ("1e+", 1), ("1.2.3", 3), (".5x", 2)])
def test_where_a_number_ends(text, expected):
    assert read(text)[1] == expected


def test_written_numbers_read_back_and_are_short():
    for value in doubles(4000):
        text = written(value, ROUND_TRIP)
        assert float(text) == value
        assert len(text) <= len(repr(value)) + 1


def test_rounded_numbers_match_printf():
    rng = random.Random(2)
    for _ in range(3000):
        value, digits = rng.random() * 10.0 ** rng.randint(-9, 18), rng.choice([6, 8, 15])
        assert written(value, digits) == f"{value:.{digits}g}"


@pytest.mark.parametrize("value", [5e-324, 2.2250738585072014e-308, 1.7976931348623157e308])
def test_the_ends_of_the_range(value):
    assert float(written(value, ROUND_TRIP)) == pytest.approx(value, rel=1e-14)
