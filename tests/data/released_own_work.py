"""`own_work` as it stands in the `checks.py` of courses that are already laid out. Never change it."""

import sys
from contextlib import contextmanager


@contextmanager
def own_work(*allowed):
    """Fails if the code inside calls gridtweak's computations, other than those named. Grids are always fine."""
    borrowed, inside = [], None

    def watch(frame, event, _):
        nonlocal inside
        if inside is not None:  # what an outside call goes on to call is not the student's doing
            inside = None if event == "return" and frame is inside else inside
        elif event == "call":
            module, name = frame.f_globals.get("__name__") or "", frame.f_code.co_name
            if module.startswith("gridtweak.") or (module == __name__ and name in allowed):
                inside = frame
                if not module.startswith("gridtweak.grid.") and name not in allowed and name[0] not in "<_":
                    borrowed.append(name)

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(before)
    assert not borrowed, f"Build this yourself: it may not call gridtweak's {borrowed[0]}."
