"""The README and the docs say what is so."""

import re
import shlex

import pytest
from click.testing import CliRunner

import qiskit_shuttle
from qiskit_shuttle.tools.cli import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


every_page = pytest.mark.parametrize("page", PAGES, ids=name_of)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if "```python" in text_of(p)], ids=name_of)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in re.findall(r"```python\n(.*?)```", text_of(page), re.DOTALL):
        exec(compile(block, page.name, "exec"), namespace)
    assert any(name in qiskit_shuttle.__all__ for name in namespace)


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/machines/*.md")), ids=name_of)
def test_a_machines_page_has_the_same_headings_as_the_others_and_no_results(page):
    headings = ["Use", "Commands and rules", "Fields", "The published method", "The search"]
    assert re.findall(r"^## (.*)", text_of(page), re.MULTILINE) == headings
    assert "<!--" not in text_of(page)
    assert f"](../results/{page.name})" in text_of(page)


def test_the_readmes_first_command_prints_the_comparison_that_it_shows(monkeypatch):
    monkeypatch.chdir(ROOT)
    readme = text_of(PAGES[0])
    arguments = shlex.split(re.search(r"\.venv/bin/qiskit-shuttle (.*)", readme)[1])
    printed = CliRunner().invoke(main, arguments).output
    row = r"^\W*(shuttle|ipo|oai|oir|sabre)\W+(\w+)\W+(\d+)"
    assert len(re.findall(row, printed, re.MULTILINE)) == 6
    assert re.findall(row, printed, re.MULTILINE) == re.findall(row, readme, re.MULTILINE)


def test_ci_runs_the_readmes_test_command():
    command = re.search(r"^python3 .*pytest.*$", text_of(PAGES[0]), re.MULTILINE)[0]
    assert command in text_of(ROOT / ".ci/run")


def test_every_public_name_exists_and_is_documented():
    reference = text_of(ROOT / "docs/api.md")
    for name in qiskit_shuttle.__all__:
        assert getattr(qiskit_shuttle, name).__doc__
        assert f"`{name}" in reference


@pytest.mark.parametrize("name", qiskit_shuttle.__all__)
def test_a_public_class_shows_no_member_that_is_not_documented(name):
    public, reference = getattr(qiskit_shuttle, name), text_of(ROOT / "docs/api.md")
    bases = getattr(public, "__mro__", ())
    ours = [base for base in bases if base.__module__.startswith("qiskit_shuttle")]
    members = {member for base in ours for member in vars(base) if not member.startswith("_")}
    inherited = {member for base in bases if base not in ours for member in dir(base)}
    hooks = {"get_translation_stage_plugin", "get_scheduling_stage_plugin"}
    fields = getattr(public, "__dataclass_fields__", {})
    for member in members.difference(inherited, hooks, fields):
        assert re.search(rf"[`.]{member}[`(]", reference), member
    for field in fields:
        assert any(f"`{field}`" in text_of(page) for page in PAGES), field
