"""Using a page as a person does: by keys and by pixels, never by a script's focus or a made-up event."""

from playwright.sync_api import expect

PHONE, WIDE = {"width": 360, "height": 740}, {"width": 1280, "height": 800}
_FOCUSED = "() => document.activeElement.ariaLabel ?? document.activeElement.textContent"


def is_firefox(tab):
    """Its driver can neither tap nor imitate print, a dark screen or reduced motion."""
    return tab.context.browser.browser_type.name == "firefox"


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def scroll_to(element):
    element.evaluate("element => element.scrollIntoView({block: 'center', behavior: 'instant'})")


def touch(tab, element):
    """Whatever is on top at the element's middle gets the tap, or the click."""
    scroll_to(element)
    finger = tab.viewport_size == PHONE and not is_firefox(tab)
    (tab.touchscreen.tap if finger else tab.mouse.click)(*middle(element))


def press(tab, name):
    tab.get_by_role("button", name=name).click()


def focused(tab):
    return tab.evaluate(_FOCUSED)


def tab_to(tab, start):
    """Press Tab until the name of what has the focus starts so."""
    for _ in range(80):
        tab.keyboard.press("Tab")
        if focused(tab).startswith(start):
            return
    raise AssertionError(f"Tab never reaches {start!r}, and ends on {focused(tab)[:80]!r}.")


def expect_in_view(element):
    expect(element).to_be_in_viewport(ratio=0.95)


def lines_in(tab, state):
    lines = tab.locator(f'[data-line][data-state="{state}"]')
    return tuple(lines.evaluate_all("lines => lines.map(line => +line.dataset.line)"))
