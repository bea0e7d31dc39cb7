"""Writes landmarks as a mission file has them, and saves changes to them in that file."""

import warnings
from collections.abc import Sequence

from vbpomdp_ros.files.document import Document
from vbpomdp_ros.files.editing import Editor, yaml_text
from vbpomdp_ros.files.schema import Data
from vbpomdp_ros.files.text import PathLike
from vbpomdp_ros.mixture.mixture import Array
from vbpomdp_ros.search.language.gazetteer import Edit
from vbpomdp_ros.search.language.regions import Landmark
from vbpomdp_ros.search.language.sentences import key_of
from vbpomdp_ros.search.mission_file import history_from, landmarks_from, mission_data


def landmark_entry(name: str, landmark: Landmark) -> str:
    """One line, with no indent."""
    keys = [f"polygon: {_ring(landmark.polygon)}"]
    if landmark.holes:
        keys.append(f"holes: [{', '.join(map(_ring, landmark.holes))}]")
    if landmark.facing_deg is not None:
        keys.append(f"facing_deg: {landmark.facing_deg:g}")
    if landmark.aliases:
        keys.append(_aliases(landmark.aliases))
    return f"{yaml_text(name)}: {{{', '.join(keys)}}}"


def save_edits(path: PathLike, edits: Sequence[Edit]) -> None:
    """Makes them in the file as it is now, and in its `target.places`. It does all, or none.

    With a `target.history`, an old name stays as an alias, so that its rows are still read.
    """
    editor = Editor(path)
    wanted = mission_data(editor.document())
    first_names: dict[str, str] = {}
    for edit in edits:
        _make(edit, editor, wanted)
        first = first_names.pop(edit.old, edit.old)
        if edit.new:
            first_names[edit.new] = first
    for name, old in first_names.items() if "history" in wanted["target"] else ():
        if old and key_of(old) not in _keys(wanted["landmarks"]):
            aliases = [*wanted["landmarks"][name].get("aliases", ()), old]
            if len(aliases) > 1:
                editor.delete("landmarks", name, "aliases")
            editor.add("landmarks", name, entry=_aliases(aliases))
            wanted["landmarks"][name]["aliases"] = aliases

    def check(document: Document) -> None:
        if (data := mission_data(document)) != wanted:
            raise editor.too_odd()
        landmarks = landmarks_from(data, document)
        if "history" in data["target"] and not all(edit.new for edit in edits):
            with warnings.catch_warnings(action="ignore"):  # of rows that are left out from now on
                history_from(data["target"], landmarks, document)

    editor.save(check)


def _make(edit: Edit, editor: Editor, wanted: Data) -> None:
    landmarks = wanted["landmarks"] = dict(wanted["landmarks"])
    places = wanted["target"].get("places", {})
    if edit.drawn is not None:
        editor.add("landmarks", entry=landmark_entry(edit.new, edit.drawn))
        landmarks[edit.new] = {"polygon": edit.drawn.polygon.tolist()}
        return
    for key, section in ((("landmarks",), landmarks), (("target", "places"), places)):
        own = next((name for name in section if name.casefold() == edit.old.casefold()), None)
        if own is None and section is places:
            continue
        if edit.new:
            editor.rename(*key, edit.old, name=edit.new)
            section[edit.new] = section.pop(own)
        elif section is places and not any(places[name] for name in places if name != own):
            editor.delete(*key)
            del wanted["target"]["places"]
        else:
            editor.delete(*key, edit.old)
            del section[own]


def _keys(specs: Data) -> set[str]:
    return {key_of(own) for name, spec in specs.items() for own in (name, *spec.get("aliases", ()))}


def _aliases(names: Sequence[str]) -> str:
    return f"aliases: [{', '.join(map(yaml_text, names))}]"


def _ring(corners: Array) -> str:
    return str((corners + 0.0).tolist())
