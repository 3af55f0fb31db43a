import re
import shlex

import pytest
from support import PROJECT, vcpop_cli

from vcpop.models import PARAMETERS
from vcpop.result import COLUMNS

PAGES = [*PROJECT.glob("*.md"), *PROJECT.glob("docs/*.md")]


def test_the_docs_name_every_column_and_option():
    results, commands = (
        (PROJECT / "docs" / f"{page}.md").read_text() for page in ("results", "commands")
    )
    for column in COLUMNS:
        if not column.name.endswith("_err"):
            assert f"`{column.name}`" in results and column.metadata["column"].meaning in results
    flags = set(re.findall(r"^\|[^|]*", commands, re.MULTILINE))  # the first cell of each line
    listed = set(re.findall(r"`--([\w-]+)", " ".join(flags)))
    assert {option.flag for option in PARAMETERS.values()} <= listed


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            assert not anchor or anchor in anchors(target), (page.name, name, anchor)


@pytest.mark.long
def test_the_tutorial(tmp_path, monkeypatch, capsys):
    text = (PROJECT / "docs" / "tutorial.md").read_text()
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines():
        vcpop_cli(*shlex.split(line)[1:], cwd=tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert capsys.readouterr().out.splitlines()[-1] == "y* is near 3.07"
    assert {path.name for path in tmp_path.glob("*.png")} == {"curve.png", "levels.png"}


def test_the_design_page_names_code_that_exists():
    page = (PROJECT / "docs" / "design.md").read_text()
    table = page[page.index("## From the paper") : page.index("## Words")]
    for line in re.findall(r"^\|.*\.py.*", table, re.MULTILINE):
        names = re.findall(r"`([^`]+)`", line)
        folders = (PROJECT / "vcpop" / "models" / "vertex_cover", PROJECT)
        paths = [[k / name for k in folders] for name in names if name.endswith(".py")]
        source = "".join(next(k for k in each if k.exists()).read_text() for each in paths)
        for name in (k for k in names if re.fullmatch(r"[\w.]+", k) and not k.endswith(".py")):
            assert re.search(rf"(def|class) {name.split('.')[-1]}", source), name
