"""What makes a figure hard to read, found from the boxes of its texts."""

from itertools import combinations

import matplotlib.style
from matplotlib.text import Text

from gapbench.report.figures.style import Style


def drawn(draw, *arguments, **options):
    """The figure for one column, and each text that is drawn on it with its box and size."""
    texts, original = [], Text.draw

    def record(text, renderer):
        original(text, renderer)
        if text.get_visible() and text.get_text().strip():
            texts.append((text.get_text(), Text.get_window_extent(text, renderer), text.get_size()))

    with matplotlib.style.context(Style(**{"width": 3.25} | options).settings):
        figure = draw(*arguments)
        Text.draw = record
        try:
            figure.draw_without_rendering()
        finally:
            Text.draw = original
    return figure, texts


def faults(figure, texts):
    """Texts that are under 6 points, leave the figure or touch another, and squeezed panels."""
    page = figure.bbox.padded(1)
    found = [f"small: {words}" for words, _, size in texts if size < 6]
    found += [
        f"outside: {words}" for words, box, _ in texts if page.count_contains(box.corners()) < 4
    ]
    found += [
        f"overlap: {first[0]} and {second[0]}"
        for first, second in combinations(texts, 2)
        if first[1].padded(-1).overlaps(second[1])
    ]
    panels = [axes.bbox for axes in figure.axes if axes.get_label() != "<colorbar>"]
    return found + ["squeezed" for box in panels if min(box.size) < 0.4 * figure.dpi]
