"""The README and the docs show what their examples really print, and leave out no public name."""

import inspect
import re
import shutil

import pandas as pd
import pytest
from examples import EXAMPLE, PAGES, ROOT, run

import pandas_modile as pm

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in read(page)], ids=lambda page: page.name
)
def test_examples_print_what_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "docs" / "data", tmp_path / "data"))
    examples, names = EXAMPLE.findall(read(page)), {"__name__": "__main__"}
    assert len(examples) == read(page).count("```python")
    for code, shown in examples:
        assert run(code, names).split() == shown.split(), code


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"]\((?!https:)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(target).lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def arguments_in(call):
    return set(re.findall(r"(?:^|, )\**([a-z_]+)(?=[=,]|$)", call))


def test_an_argument_is_not_found_inside_another():
    assert arguments_in('tau=(0.1, 0.9), *, horizon=1, by="on", edge') == {
        "tau", "horizon", "by", "edge",
    }  # fmt: skip


def test_the_reference_gives_every_public_name_with_its_arguments():
    reference, frame = read(ROOT / "docs" / "reference.md"), pd.DataFrame({"y": [1.0, 2.0]})
    owners = [frame.tail, frame.tail.plot, frame.tail.backtest(window=1)]
    owners.append(frame.tail.portfolio([1]))
    public = [(pm, pm.__all__), (pm.population, pm.population.__all__)]
    public += [(each, [name for name in dir(each) if name[0] != "_"]) for each in owners]
    for owner, names in public:
        for name in names:
            assert re.search(rf"[`.]{name}[`(]", reference), name
            if inspect.isroutine(function := getattr(owner, name)):
                # The reference says once that every measure takes these two.
                wanted = inspect.signature(function).parameters.keys() - {"engine", "numeric_only"}
                calls = re.findall(rf"[`.]{name}\((.*?)\)`", reference)
                assert any(wanted <= arguments_in(call) for call in calls), name
