"""Checks messages against the protocol's own JSON schemas, which the user fetches."""

import json
from pathlib import Path

import jsonschema


class Schemas:
    """`folder` is json_schemas/ of github.com/VDA5050/VDA5050, at the tag 2.1.0 or a later one."""

    def __init__(self, folder):
        self._validators = {}
        for topic in ("order", "instantActions", "state"):
            schema = json.loads(Path(folder, f"{topic}.schema").read_text(encoding="utf-8"))
            self._validators[topic] = jsonschema.Draft202012Validator(schema)

    def errors(self, topic, message):
        return [f"{topic}: {error.message}" for error in self._validators[topic].iter_errors(message)]
