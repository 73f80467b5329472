"""Imports follow the flow of the data, and the public surface is deliberate."""

import ast
import importlib

import pytest

from support import ROOT

FLOW = (
    *("_version", "_errors", "_arrays", "files", "ingest", "loads", "dynamics", "peaks", "design"),
    *("campaign", "sweep", "archive", "report", "synthetic"),
    *("_provenance", "_run", "validation", "cli", "__init__", "__main__"),
)
SOURCE = ROOT / "pipeline" / "windpeak"
PUBLIC = (
    "ingest",
    "loads",
    "dynamics",
    "peaks",
    "design",
    "campaign",
    "archive",
    "report",
    "synthetic",
)


def test_no_import_runs_against_the_flow():
    for path in SOURCE.rglob("*.py"):
        parts = path.relative_to(SOURCE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [alias.name for alias in node.names]:
                    stage = name.split(".")[0]
                    assert FLOW.index(stage) < FLOW.index(parts[0]), f"{path} imports {name}"
                    if parts[0] == "report":
                        assert stage in ("archive", "files", "_arrays", "_errors"), (
                            f"{path} imports {name}"
                        )


@pytest.mark.parametrize("stage", PUBLIC)
def test_public_names_are_listed_and_documented(stage):
    module = importlib.import_module(f"windpeak.{stage}")
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert {name for name in vars(module) if name[0] != "_"} >= set(module.__all__)
    for name in module.__all__:
        assert getattr(module, name).__doc__
        assert f"`{name}`" in manual
