"""Ready-made pieces of text for kernels to copy."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from splitwood.runtime.arrays import Bytes, Int64s, offsets_of
from splitwood.runtime.jit import inline
from splitwood.runtime.scanning import padded, put_word, word_at


class Phrases(NamedTuple):
    """Phrase ``i`` is ``pool[bounds[i]:bounds[i + 1]]``, in UTF-8."""

    pool: Bytes
    bounds: Int64s


def phrases(texts: Iterable[str]) -> Phrases:
    encoded = [text.encode(errors="backslashreplace") for text in texts]
    return Phrases(padded(*encoded), offsets_of(np.fromiter(map(len, encoded), np.int64)))


@inline
def write_phrase(out: Bytes, at: int, texts: Phrases, index: int) -> int:
    """Copy a phrase and return the position after it. Up to 8 bytes more are overwritten."""
    start = texts.bounds[np.uint64(index)]
    size = texts.bounds[np.uint64(index + 1)] - start
    put_word(out, at, word_at(texts.pool, start))
    for done in range(8, size, 8):
        put_word(out, at + done, word_at(texts.pool, start + done))
    return at + size
