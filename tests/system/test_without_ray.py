"""Platforms for which Ray has no build."""

import sys


def test_without_ray_threads_solve_and_asking_for_ray_gets_one_line(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    flags = "ta01", "--method", "dispatch", "--workers", 1
    assert "Backend local" in cli("solve", *flags, "--out", "on-threads").stderr
    (line,) = cli("solve", *flags, "--backend", "ray", "--out", "on-ray", status=1).stderr.splitlines()
    assert "Ray is not installed" in line and "--backend local" in line
