"""Prints what a JSON Schema finds wrong with a YAML file."""

import json
import sys
from pathlib import Path

from jsonschema.validators import validator_for
from ruamel.yaml import YAML

schema = json.loads(Path(sys.argv[1]).read_text())
validator = validator_for(schema)
validator.check_schema(schema)
print(json.dumps([error.message for error in validator(schema).iter_errors(YAML(typ="safe").load(Path(sys.argv[2])))]))
