import contextlib
import json
from datetime import datetime

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import YARD, edited, problem_text, write

import vbpomdp_ros as vb
from vbpomdp_ros.cli.check import _mission_rows
from vbpomdp_ros.files.atomic import replacing
from vbpomdp_ros.files.bundled import bundled
from vbpomdp_ros.files.document import read_document
from vbpomdp_ros.files.schema import conform, load_schema
from vbpomdp_ros.search.models.registry import SENSORS, TARGETS

BOMB = "a0: &a0 [x, x, x, x]\n" + "".join(
    f"a{i}: &a{i} [{f'*a{i - 1}, ' * 9}]\n" for i in range(1, 12)
)


@pytest.mark.parametrize(
    "variant",
    [
        YARD.encode("utf-8-sig"),
        YARD.encode("utf-16"),
        YARD.encode("utf-16-be"),
        YARD.encode("utf-32"),
        YARD.replace("\n", "\r\n"),
        f"# 90° to the café\n{YARD}".encode("cp1252"),
        f"---\n{YARD}\t\n...\n",
        edited(YARD, "0.25", "25e-2", "2.0", "2", "-4.0", "\N{MINUS SIGN}4"),
        edited(
            YARD, "arena", "Arena", "random_walk", "Random_Walk", "type: compass", "TYPE: Compass"
        ),
        edited(YARD, "0.25", "'0.25'") + "prior:\n",
        edited(YARD, "{type: compass, near: 1.0}", "{<<: {type: compass, near: 3}, near: 1.0}"),
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, variant):
    clean, other = (vb.load_mission(write(tmp_path, text)) for text in (YARD, variant))
    assert _mission_rows(other, datetime.min) == _mission_rows(clean, datetime.min)


def test_a_label_that_yaml_would_make_a_boolean_stays_text(tmp_path):
    text = edited(problem_text("search2d_detect"), "inside: detected", "inside: yes", "none", "no")
    assert list(vb.load_problem(write(tmp_path, text)).sensors["detector"].likelihoods) == [
        "yes",
        "no",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (edited(YARD, "speed", "sped"), r":3: seeker.sped: unknown key; did you mean 'speed'\?"),
        (YARD + "STEP: 1\n", ":9: STEP: is given twice"),
        (edited(YARD, "0.25", "0,25"), ":2: step: .*decimal point"),
        (edited(YARD, "sigma: 0.3", "sigma: 0,3"), "target.3: .*decimal point"),
        (edited(YARD, "0.25", ".nan"), "step: expected a finite number"),
        (edited(YARD, "0.25", "1e999"), "step: .*limit"),
        (edited(YARD, "0.25", "-1"), "step: must be 0.01 or more"),
        (edited(YARD, " 0.25", ""), "step: has no value"),
        (edited(YARD, "0.25", "[1]"), "step: expected a number, not a list"),
        (edited(YARD, ", speed: 2.0", ""), "seeker: the key 'speed' is missing"),
        (edited(YARD, "type: compass", "type: compas"), "compass.type: .*did you mean 'compass'"),
        (edited(YARD, "type: compass", "tpye: compass"), "did you mean 'type'"),
        (edited(YARD, "  compass", "\tcompass"), ":6: .*tabs"),
        (edited(YARD, "$shed$", "café").encode("cp1252"), "save the file as UTF-8"),
        (YARD + "---\n" + YARD, "several YAML documents"),
        ("# nothing\n", "is empty"),
        ("- 1\n", "expected keys with values"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
        ("a: " + "[" * 100_000, "nest"),
        ("a: &a [*a]", "nested more than 16 deep"),
        (BOMB, "more than 200000 values"),
        ("#" * (2 << 20), "limit of 1 MiB"),
    ],
    ids=lambda value: value[:30] if len(value) < 80 else "",
)
def test_a_mistake_gets_one_line_with_the_file_the_key_and_the_cause(tmp_path, text, message):
    with pytest.raises(vb.Error, match=message) as caught:
        vb.load_mission(write(tmp_path, text))
    assert str(caught.value).startswith(str(tmp_path / "sample.yaml"))
    assert "\n" not in str(caught.value)


@settings(max_examples=150)
@given(
    st.data(),
    st.sampled_from([(YARD, vb.load_mission), (problem_text("colinear"), vb.load_problem)]),
)
def test_any_small_edit_loads_or_raises_our_error(tmp_path_factory, data, sample):
    text, load = sample
    start, length = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 6))
    new = data.draw(
        st.sampled_from(["", "0", "-", "1e9", "[]", "{}", ",", ":", "~", "*x", "\n", "é", "9"])
    )
    path = write(tmp_path_factory.getbasetemp(), text[:start] + new + text[start + length :])
    with contextlib.suppress(vb.Error):
        assert load(path).name == "sample"


@pytest.mark.parametrize("kind", ["problem", "mission"])
def test_a_real_validator_accepts_the_schema_and_the_bundled_files(kind):
    jsonschema.Draft202012Validator.check_schema(load_schema(kind))
    for path in bundled(kind).values():
        data = conform(read_document(path), kind, {"type": SENSORS, "motion": TARGETS})
        jsonschema.validate(json.loads(json.dumps(data)), load_schema(kind))


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    path = write(tmp_path, "old")

    def fail_midway():
        with replacing(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail_midway()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [(path.name, "old")]
