"""The JSON Schema of pipeline files, under a real validator and beside `cloudcut validate`."""

import json

import jsonschema
import pytest
import yaml


@pytest.fixture
def validator(cloudcut):
    schema = json.loads(cloudcut("stages", "--schema").stdout)
    return jsonschema.validators.validator_for(schema, default=None)(schema)


def test_the_schema_is_one_and_every_config_meets_it(validator, repository):
    validator.check_schema(validator.schema)
    configs = sorted((repository / "configs").glob("*.yaml"))
    assert configs
    for config in configs:
        validator.validate(yaml.safe_load(config.read_text()))


@pytest.mark.parametrize(
    "is_valid, line",
    [
        (True, "- {type: knn, k: 1e1, columns: [x, y], max_distance: }"),
        (True, "- {type: knn, k: '${k}', columns: 'x, y', input: read}"),
        (True, "- {type: denoise, strength: auto, tolerance: 1e-4}"),
        (True, "- {type: write, path: a.ply, shift: '1, 2.5, -3', in_place: true}"),
        (True, "- {type: read, path: ['generate:street'], header: false}"),
        (False, "- {type: knn, k: 0}"),
        (False, "- {type: knn, k: 1.5}"),
        (False, "- {type: knn, k: [8]}"),
        (False, "- {type: knn, weights: gauss}"),
        (False, "- {type: knn, strength: 1}"),
        (False, "- {type: denoise, strength: strong}"),
        (False, "- {type: voxel, size: 0}"),
        (False, "- {type: write}"),
        (False, "- {type: wirte, path: a.ply}"),
        (False, "- {k: 8}"),
        (True, "- {type: write, path: a.laz}\ntiles: {size: 50, halo: '${k}'}"),
        (False, "- {type: write, path: a.laz}\ntiles: {size: 0}"),
        (False, "- {type: write, path: a.laz}\ntiles: {side: 50}"),
        (False, "version: 2"),
        (False, "stage: []"),
    ],
)
def test_it_agrees_with_validate(cloudcut, validator, tmp_path, is_valid, line):
    text = "vars: {k: 8}\nstages:\n- {type: read, path: 'generate:street'}\n- {type: knn}\n" + line
    (tmp_path / "p.yaml").write_text(text)
    cloudcut("validate", "p.yaml", status=0 if is_valid else 2)
    assert validator.is_valid(yaml.safe_load(text)) == is_valid
