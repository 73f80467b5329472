"""A program written against a release keeps working."""

import inspect

import pytest

import windpeak
from release import surface


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return set(surface.surface(tmp_path_factory.mktemp("surface")))


@pytest.fixture(scope="module")
def released():
    return set(surface.RELEASED.read_text(encoding="utf-8").splitlines())


def test_nothing_released_is_lost(today, released):
    assert sorted(released - today) == []


def test_what_is_added_to_a_released_name_is_optional(today, released):
    def owner(line):
        return line.partition("(")[0].replace("parameter", "name")

    added = [line for line in today - released if line.startswith("parameter")]
    optional = {line.partition(" = ")[0] for line in today if " = " in line}
    required = [
        line
        for line in added
        if owner(line) in released and line[: line.index(")") + 1] not in optional
    ]
    assert required == []


def test_the_guard_sees_a_renamed_parameter(released, monkeypatch):
    signature = inspect.signature(windpeak.loads.floor_loads)
    first, *others = signature.parameters.values()
    renamed = signature.replace(parameters=[first.replace(name="record"), *others])
    monkeypatch.setattr(windpeak.loads.floor_loads, "__signature__", renamed, raising=False)
    lost = {line for line in released - set(surface.names()) if line.startswith("parameter")}
    assert lost == {"parameter windpeak.loads.floor_loads(cp) at 0"}
