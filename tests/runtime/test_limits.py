"""Threads and memory keep within what a container, a batch job or ``ulimit`` allows."""

import os
import subprocess
import sys
import threading
import types

import pytest

import splitwood as sw
from splitwood.runtime import limits
from splitwood.runtime.memory import available_memory
from splitwood.runtime.threads import ordered_map, thread_count

NEWER = {
    "self/cgroup": "0::/job/step\n",
    "job/cpu.max": "250000 100000\n",
    "job/step/cpu.max": "max 100000\n",
    "job/memory.max": "1000\n",
    "job/memory.current": "900\n",
    "job/memory.stat": "anon 600\nactive_file 100\ninactive_file 200\n",
    "job/step/memory.max": "max\n",
}
OLDER = {  # in a container, which sees its own group as the root
    "self/cgroup": "4:memory:/docker/a\n2:cpu,cpuacct:/docker/a\n1:name=systemd:/\n",
    "cpu/cpu.cfs_quota_us": "250000\n",
    "cpu/cpu.cfs_period_us": "100000\n",
    "cpu/docker/cpu.cfs_quota_us": "-1\n",
    "cpu/docker/cpu.cfs_period_us": "100000\n",
    "memory/memory.limit_in_bytes": "1000\n",
    "memory/memory.usage_in_bytes": "900\n",
    "memory/memory.stat": "inactive_file 5\ntotal_active_file 100\ntotal_inactive_file 200\n",
}
CONFINED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (500_000_000,) * 2)
import time
from splitwood.runtime.threads import ordered_map

def task(number):
    time.sleep(0.002)
    bytes(10**6)
    return number

print(sum(ordered_map(task, range(200), 200)))
"""


@pytest.mark.parametrize("files", [NEWER, OLDER], ids=["version 2", "version 1"])
def test_control_groups(files, write, tmp_path, monkeypatch):
    for name, text in files.items():
        write(name, text)
    monkeypatch.setattr(limits, "_GROUPS", tmp_path)
    monkeypatch.setattr(limits, "_SELF", tmp_path / "self")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert thread_count(None) == 3
    assert thread_count(8) == 8
    assert available_memory() == 400
    (tmp_path / "self/cgroup").unlink()
    assert thread_count(None) == 64
    assert available_memory() > 1000


def test_macos_can_compress_what_other_programs_hold(monkeypatch):
    memory = types.SimpleNamespace(available=1000, active=600)
    monkeypatch.setattr("psutil.virtual_memory", lambda: memory)
    monkeypatch.setattr(sys, "platform", "linux")
    assert available_memory() == 1000
    monkeypatch.setattr(sys, "platform", "darwin")
    assert available_memory() == 1300


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_many_threads_in_little_address_space():
    assert subprocess.check_output([sys.executable, "-c", CONFINED]) == b"19900\n"


def test_threads_that_the_system_refuses(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with pytest.raises(sw.ResourceError, match="fewer with --threads"):
        list(ordered_map(abs, range(9), 4))
