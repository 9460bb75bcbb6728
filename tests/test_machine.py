"""Quotas, read from made-up copies of Linux's files."""

import math
import os

import pytest

from cpmp_models import machine

GB = 2**30
VERSION_2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
VERSION_1 = """\
22 1 8:1 / / rw - ext4 /dev/sda1 rw
33 32 0:30 /docker/a /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct
36 32 0:33 /docker/a /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory"""


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "cores", "memory"),
    [
        ("0::/", VERSION_2, {"cpu.max": "150000 100000", "memory.max": GB}, 1.5, GB),
        ("0::/", VERSION_2, {"cpu.max": "max 100000", "memory.max": "max"}, math.inf, math.inf),
        (
            "0::/job/step",
            VERSION_2,
            {
                "job/cpu.max": "200000 100000",
                "job/step/cpu.max": "800000 100000",
                "job/memory.max": 2 * GB,
                "job/step/memory.max": "max",
                "other/memory.max": GB,
            },
            2,
            2 * GB,
        ),
        (
            "4:memory:/docker/a/inner\n2:cpu,cpuacct:/docker/a",
            VERSION_1,
            {
                "cpu,cpuacct/cpu.cfs_quota_us": 50000,
                "cpu,cpuacct/cpu.cfs_period_us": 100000,
                "memory/memory.limit_in_bytes": 2**63 - 4096,
                "memory/inner/memory.limit_in_bytes": GB,
            },
            0.5,
            GB,
        ),
        (
            "2:cpu,cpuacct:/docker/a",
            VERSION_1,
            {"cpu,cpuacct/cpu.cfs_quota_us": -1, "cpu,cpuacct/cpu.cfs_period_us": 100000},
            math.inf,
            math.inf,
        ),
        ("", "", {}, math.inf, math.inf),
    ],
)
def test_the_tightest_quota_above_the_process_binds(tmp_path, groups, mounts, files, cores, memory):
    files = {f"sys/fs/cgroup/{name}": content for name, content in files.items()}
    for name, content in (
        files | {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts}
    ).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert (machine.cpu_quota(tmp_path), machine.memory_quota(tmp_path)) == (cores, memory)


@pytest.mark.parametrize(("quota", "cores"), [(0.5, 1), (2.5, 2), (100, 64), (math.inf, 64)])
def test_cores_follow_the_quota(monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    monkeypatch.setattr(machine, "cpu_quota", lambda: quota)
    assert machine.core_count() == cores


@pytest.mark.parametrize("memory", [GB, 4 * GB, 64 * GB])
@pytest.mark.parametrize("cores", [1, 2, 16])
def test_searches_side_by_side_fit_in_memory(monkeypatch, memory, cores):
    monkeypatch.setattr(machine, "usable_memory", lambda: memory)
    monkeypatch.setattr(machine, "core_count", lambda: cores)
    processes = min(cores, machine.most_processes())
    assert processes * (machine.PROCESS_BYTES + machine.search_memory(1)) <= memory
    assert machine.PROCESS_BYTES + machine.search_memory(cores) <= memory
