"""Every example in the README, the docs and examples/ runs."""

import ast
import importlib
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from carbon_tdb.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^(?:\$ )?(?:carbon-tdb|scripts/run) (.*)$", re.MULTILINE)
# In full, these examples take minutes.
QUICK_ARGUMENTS = {"plastic_crystal_diagrams.py": ["ampl-npg"]}

pytestmark = pytest.mark.filterwarnings("ignore::carbon_tdb.ExtrapolationWarning")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    plt.close("all")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def pages_with_examples():
    def has_example(page):
        blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
        return any(kind == "python" or COMMAND.search(code) for kind, code in blocks)

    return [page for page in PAGES if has_example(page)]


@pytest.mark.parametrize("page", pages_with_examples(), ids=lambda page: page.name)
def test_examples_of_a_page_run(page, scratch):
    namespace = {}
    for kind, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind == "python":
            exec(compile(code, str(page), "exec"), namespace)
            continue
        for line in COMMAND.findall(code.replace("\\\n", " ")):
            with pytest.raises(SystemExit) as stop:
                main(shlex.split(line, comments=True))
            assert stop.value.code == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            assert anchor in anchors(target), f"{name}#{anchor}"


def example_code(path):
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = (c for c in json.loads(text)["cells"] if c["cell_type"] == "code")
        return re.sub(
            r"(?m)^[!%].*", "", "\n".join("".join(c["source"]) for c in cells)
        )
    blocks = [code for kind, code in BLOCK.findall(text) if kind == "python"]
    return text if path.suffix == ".py" else "\n".join(blocks)


def test_examples_import_only_public_names():
    private = []
    examples = ROOT / "examples"
    for path in [*PAGES, *examples.glob("*.py"), *examples.rglob("*.ipynb")]:
        for node in ast.walk(ast.parse(example_code(path))):
            if (
                isinstance(node, ast.ImportFrom)
                and node.module.split(".")[0] == "carbon_tdb"
            ):
                module = importlib.import_module(node.module)
                public = getattr(module, "__all__", [])
                private += [
                    (path.name, n.name) for n in node.names if n.name not in public
                ]
    assert private == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [p.name for p in PAGES[1:] if f"](docs/{p.name}) |" not in readme] == []


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name
)
def test_example_scripts_draw_their_figures(script, scratch, monkeypatch):
    monkeypatch.setattr(
        "sys.argv", [script.name, *QUICK_ARGUMENTS.get(script.name, [])]
    )
    runpy.run_path(str(script), run_name="__main__")
    assert list(scratch.glob("*.png"))
