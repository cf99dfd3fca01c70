"""A run outlives a reader that keeps one of its files open, as Windows would refuse to replace it."""

from pathlib import Path

from jsspdist import load_run, read, solve
from jsspdist.system import files


def test_a_run_waits_until_it_may_replace_a_file(tmp_path, monkeypatch):
    replace = Path.replace
    refusals = []

    def refuse_at_first(source, target):
        if target.match("schedules/000001.parquet") and len(refusals) < 5:
            refusals.append(target)
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(files, "_IS_WINDOWS", True)
    monkeypatch.setattr(Path, "replace", refuse_at_first)
    result = solve(read("ta01"), method="dispatch", workers=1, out=tmp_path / "run")
    assert len(refusals) == 5
    assert load_run(tmp_path / "run").results[0].schedule == result.schedule
