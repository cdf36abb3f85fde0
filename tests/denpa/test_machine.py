"""On copies of the files that cgroups of either version show."""

import os

import pytest

from denpa.machine import usable_cores, usable_memory


@pytest.mark.parametrize(
    ("listing", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000", "memory.max": "1000"}, 3),
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "50000 100000", "a/memory.max": "1000"}, 1),
        ("0::/a", {"a/cpu.max": "max 100000", "a/memory.max": "max", "memory.max": "1000"}, 64),
        (
            "4:cpu,cpuacct:/job\n3:memory:/job",
            {"cpu/job/cpu.cfs_quota_us": "400000", "cpu/job/cpu.cfs_period_us": "100000"}
            | {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}
            | {"memory/job/memory.limit_in_bytes": "1000"},
            4,
        ),
    ],
)
def test_the_limits_of_a_cgroup_and_of_those_above_it_hold(tmp_path, monkeypatch, listing, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name, text in (
        {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": listing}
    ).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert (usable_cores(tmp_path), usable_memory(tmp_path)) == (cores, 1000)
