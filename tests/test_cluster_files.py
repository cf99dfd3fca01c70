"""The files and instructions with which users launch a Ray cluster."""

import json
from fnmatch import fnmatch
from pathlib import Path

import pytest
import yaml

from tests.support.paths import ROOT


@pytest.mark.parametrize("file", ["cluster.yaml", "docs/cluster-aws.yaml"])
def test_launcher_files_fit_ray_s_schema(file):
    import jsonschema
    import ray.autoscaler

    config = yaml.safe_load((ROOT / file).read_text())
    jsonschema.validate(
        config, json.loads(Path(ray.autoscaler.__file__).with_name("ray-schema.json").read_text())
    )
    assert config["auth_mode"] == "token"
    assert not any(fnmatch("outputs", pattern.strip("/")) for pattern in config["rsync_exclude"])
    assert all((ROOT / path).exists() and path != "." for path in config["file_mounts"].values())
    # A mounted copy of the package would shadow the installed one, which has the compiled kernels.
    assert "~/jsspdist/jsspdist" not in config["file_mounts"]


def test_the_required_ray_fits_the_launcher_files_and_slurm_gets_a_token():
    assert '"ray[default]>=2.61;' in (ROOT / "pyproject.toml").read_text()
    assert "export RAY_AUTH_MODE=token" in (ROOT / "docs/cluster.md").read_text()
