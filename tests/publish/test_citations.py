import re
from collections import defaultdict

import nbformat
import pytest

from gridtweak._released.merged import MERGED
from gridtweak.publish import chapters, course, prose


def download(text):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text)])
    return [cell.source for cell in prose.as_download(notebook, {}, "").cells]


@pytest.mark.parametrize(
    ("cited", "said"),
    [
        ("{cite:t}`wood1993`", "Wood (1993)"),
        ("{cite:t}`smith2020`", "Smith and Song (2020)"),
        ("{cite:t}`schafer2022`", "Schäfer et al. (2022)"),
        ("{cite:t}`pglib2019`", "Babaeinejadsarookolaee et al. (2019)"),
        ("{cite:p}`nypa2026`", "(New York Power Authority, 2026)"),
        ("{cite:p}`zeng2013, grigg1999`", "(Zeng and Zhao, 2013; Grigg et al., 1999)"),
    ],
)
def test_a_citation_names_its_authors(cited, said):
    assert download(cited)[0] == said


def test_each_work_is_listed_once_and_in_full():
    assert download("{cite:t}`zeng2013` {cite:p}`grigg1999` {cite:p}`zeng2013`")[1].splitlines() == [
        "## References",
        "",
        "- C. Grigg, P. Wong, P. Albrecht, et al. The IEEE Reliability Test System-1996. "
        "*IEEE Transactions on Power Systems*, 14(3):1010–1020, 1999.",
        "- B. Zeng and L. Zhao. Solving two-stage robust optimization problems using a column-and-constraint "
        "generation method. *Operations Research Letters*, 41(5):457–461, 2013.",
    ]
    assert download("Nothing is cited.") == ["Nothing is cited."]


def test_an_unknown_work_is_an_error():
    with pytest.raises(chapters.BuildError, match="nobody1900"):
        download("{cite:t}`nobody1900`")


@pytest.mark.sweep(every=6)
@pytest.mark.parametrize("page", [*chapters.chapters(), *MERGED, *course.assignments(), chapters.TEMPLATE])
def test_every_download_lists_what_it_cites(page):
    text = chapters.text_of(page)
    values = defaultdict(int, dict.fromkeys(re.findall(r"\{\{ ([\w.-]+)", text), 1))
    notebook = prose.as_download(chapters.read(page), values, "")
    nbformat.validate(notebook)
    listed = "".join(cell.source for cell in notebook.cells if cell.id == "references")
    assert listed.count("\n- ") == len(set(re.findall(r"\{cite.*?`(.*?)`", text)))
    assert not re.search(r"[\\{}]", listed.replace("\\_", ""))
    assert not any("{cite" in cell.source for cell in notebook.cells)


def test_the_courses_notebooks_list_what_they_cite(monkeypatch):
    text_of = chapters.text_of
    monkeypatch.setattr(chapters, "text_of", lambda page: text_of(page) + "\nSee {cite:t}`smith2020`.\n")
    *_, citing, references = course.teachers_copy("assignments/1-flow", 0).cells
    assert citing.source.endswith("See Smith and Song (2020).")
    assert "Yongjia Song" in references.source and references.metadata.nbgrader["locked"]
