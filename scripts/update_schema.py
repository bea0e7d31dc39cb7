"""Write the built-in models' keys into the mission's JSON Schema, where editors find them."""

import json
from pathlib import Path

from vbpomdp_ros.search.models.registry import SENSORS, TARGETS

PATH = Path(__file__).parents[1] / "resource/schemas/mission.json"


def updated() -> str:
    schema = json.loads(PATH.read_text("utf-8"))
    keys = schema["properties"]
    for section, models in (
        (keys["sensors"]["additionalProperties"], SENSORS),
        (keys["fixed_sensors"]["additionalProperties"], SENSORS),
        (keys["target"], TARGETS),
    ):
        kinds = models.built_in
        other = {"description": "A model that another package installs.", "not": {"enum": kinds}}
        beside = dict.fromkeys(section.get("properties", ()), True)
        section["oneOf"] = [
            *(models[kind] | {"properties": models[kind]["properties"] | beside} for kind in kinds),
            {"properties": {models.tag: other}, "required": [models.tag]},
        ]
    return json.dumps(schema, indent=2) + "\n"


if __name__ == "__main__":
    PATH.write_text(updated(), "utf-8")
