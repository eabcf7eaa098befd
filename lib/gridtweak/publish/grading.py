"""A step for `nbgrader autograde`, so that a slip in handling cells costs neither marks nor the class's grading."""

from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.preprocessors import NbGraderPreprocessor

from gridtweak.publish.chapters import Notebook


class MendCells(NbGraderPreprocessor):
    """Leaves one of each released cell. nbgrader's own steps stop at a copy, or at two neighbours deleted."""

    def preprocess(self, nb: Notebook, resources: Any) -> tuple[Notebook, Any]:
        sheet = resources["nbgrader"]
        released = _released_cells(sheet)
        copies: dict[str, list[Any]] = {name: [] for name in released}
        for cell in nb.cells:
            if (name := (cell.metadata.pop("nbgrader", None) or {}).get("grade_id")) in released:
                copies[name].append(cell)
        for name, cells in copies.items():
            if cells:  # a copy that was left blank is not the answer
                written = [cell for cell in cells if cell.source != released[name].source]
                (written or cells)[-1].metadata["nbgrader"] = released[name].metadata.nbgrader
            if len(cells) > 1:
                self._tell(sheet, f"has {len(cells)} copies of the cell {name}. All run, in order")
        after = 0
        for name, cell in released.items():
            places = {c.metadata.get("nbgrader", {}).get("grade_id"): i for i, c in enumerate(nb.cells)}
            if name in places:
                after = places[name] + 1
            elif cell.metadata.nbgrader.locked:
                if cell.metadata.nbgrader.grade:  # a check goes below any cells that the student added
                    after = min((i for n, i in places.items() if n and i >= after), default=len(nb.cells))
                nb.cells.insert(after, cell)
                after += 1
                self._tell(sheet, f"lacks the cell {name}, which is put back")
        return nb, resources

    def _tell(self, sheet: dict[str, str], what: str) -> None:
        student = sheet["student"]
        assignment = sheet["assignment"]
        self.log.warning(
            f"The sheet of {student} {what}. If the marks look wrong, edit submitted/{student}/{assignment} "
            f"and run: nbgrader autograde {assignment} --student {student} --force"
        )


def _released_cells(sheet: dict[str, str]) -> dict[str, Any]:
    """By grade id, in their order, as the gradebook recorded them."""
    cells = {}
    with Gradebook(sheet["db_url"]) as gradebook:
        notebook = gradebook.find_notebook(sheet["notebook"], sheet["assignment"])
        points = {cell.name: cell.max_score for cell in (*notebook.grade_cells, *notebook.task_cells)}
        for kept in notebook.source_cells:
            marks = {"schema_version": 3, "grade_id": kept.name, "locked": kept.locked}
            for kind in ("grade", "solution", "task"):
                marks[kind] = any(cell.name == kept.name for cell in getattr(notebook, f"{kind}_cells"))
            marks |= {"points": points[kept.name]} if kept.name in points else {}
            new = nbformat.v4.new_code_cell if kept.cell_type == "code" else nbformat.v4.new_markdown_cell
            cells[kept.name] = new(kept.source, metadata={"nbgrader": marks})
    return cells
