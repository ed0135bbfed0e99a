"""Run the manual's examples: each python block, and the text block that shows its output."""

import io
import re
import warnings
from contextlib import redirect_stdout
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"```python\n(?P<code>.*?)```\n(?:\n```text\n(?P<shown>.*?)```\n)?", re.S)


def run(code, names):
    """Return what a reader sees: the printed output, with any warning or refusal in its place."""

    def show(message, category, *_):
        if issubclass(category, UserWarning | RuntimeWarning):
            print(f"{category.__name__}: {message}")

    with redirect_stdout(io.StringIO()) as output, warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = show
        try:
            exec(code, names)
        except (TypeError, ValueError, NotImplementedError) as error:
            print(f"{type(error).__name__}: {error}")
    return output.getvalue()
