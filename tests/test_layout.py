"""Imports follow the flow of the data, and the public surface is deliberate."""

import ast
import runpy

import pytest

import windpeak
from support import ROOT

FLOW = (
    *(
        "_version",
        "_constants",
        "_errors",
        "_arrays",
        "_compiled",
        "_labels",
        "_results",
        "files",
        "sweep",
    ),
    *("ingest", "loads", "dynamics", "peaks", "climate", "design", "campaign", "archive", "report"),
    *("study", "synthetic", "validation", "cli", "__init__", "__main__"),
)
ONLY = {"report": {"archive", "files"}, "sweep": {"files"}}
SOURCE = ROOT / "pipeline" / "windpeak"


def imports(path):
    """Each (module, name) that a file takes from outside its own package."""
    depth = len(path.relative_to(SOURCE).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("windpeak") for alias in node.names), path
        elif isinstance(node, ast.ImportFrom):
            assert node.level or not node.module.startswith("windpeak"), path
            if node.level == depth:
                yield from ((node.module or alias.name, alias.name) for alias in node.names)


def test_no_import_runs_against_the_flow_or_into_a_private_file():
    for path in SOURCE.rglob("*.py"):
        package = path.relative_to(SOURCE).with_suffix("").parts[0]
        for module, name in imports(path):
            assert "." not in module, f"{path} reaches into {module}"
            assert FLOW.index(module) < FLOW.index(package), f"{path} imports {module}"
            if module[0] != "_":
                assert name[0] != "_", f"{path} imports {name}"
                assert module in ONLY.get(package, FLOW), f"{path} imports {module}"


def test_sweep_only_schedules_and_keeps():
    texts = [path.read_text(encoding="utf-8") for path in (SOURCE / "sweep").glob("*.py")]
    assert sum(text.count("\n") for text in texts) < 800


@pytest.mark.parametrize("stage", windpeak._STAGES)
def test_public_names_are_documented(stage):
    module = getattr(windpeak, stage)
    assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_the_reference_is_up_to_date():
    reference = runpy.run_path(ROOT / "docs" / "reference.py")
    assert reference["PAGE"].read_text(encoding="utf-8") == reference["page"](), "make reference"
