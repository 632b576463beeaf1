"""Arrays are fit for kernels however they were carried."""

import pickle
from dataclasses import dataclass

import numpy as np

from splitwood.runtime.pickling import KernelReady


@dataclass(frozen=True)
class Holder(KernelReady):
    name: str
    values: np.ndarray


def test_arrays_from_foreign_buffers():
    buffers = []
    pickled = pickle.dumps(Holder("a", np.arange(5.0)), 5, buffer_callback=buffers.append)
    shifted = [memoryview(b"x" + bytes(buffer))[1:] for buffer in buffers]
    found = pickle.loads(pickled, buffers=shifted)
    assert found.name == "a"
    assert found.values.tolist() == [0, 1, 2, 3, 4]
    assert found.values.flags.aligned
    assert found.values.flags.writeable
