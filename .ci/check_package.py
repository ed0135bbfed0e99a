"""Build the package, install it in each way a user might, and try it there."""

import email
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text(encoding="utf-8")
EXAMPLE, SHOWN = re.search(r"```python\n(.*?)```\n\n```text\n(.*?)```", README, re.S).groups()
# The README's data comes with an extra, so an install without extras gets random returns.
WITHOUT_EXTRAS = """
import numpy as np, pandas as pd, pandas_modile as pm
returns = pd.DataFrame(np.random.default_rng(0).normal(size=(600, 2)) / 100)
assert returns.tail.rolling(250).smoothed_modile(0.25).count().eq(351).all()
assert returns.tail.portfolio([1, -2]).backtest().summary()["n"].eq(470).all()
"""
INSTALLED = """
import importlib.metadata
assert pm.__version__ == importlib.metadata.version("pandas-modile")
assert "site-packages" in pm.__file__
"""
COMPILED = """
compiled = r.tail.rolling(250).smoothed_modile(0.1, engine="numba")
assert (compiled - centre).abs().max() < 1e-12
"""


def run(*command, **options):
    return subprocess.check_output(list(map(str, command)), text=True, **options)


def run_installed(python, code, **options):
    return run(python, "-W", "error::UserWarning", "-c", code + INSTALLED, **options)


def check_contents(wheel, sdist):
    shipped = [name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name]
    assert "pandas_modile/py.typed" in shipped
    assert all(re.fullmatch(r"pandas_modile/(.*\.py|py\.typed)", name) for name in shipped), shipped
    with tarfile.open(sdist) as archive:
        assert not [name for name in archive.getnames() if "/.venv/" in name]


def check_description(wheel, sdist):
    with zipfile.ZipFile(wheel) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith("/METADATA"))
        in_wheel = archive.read(name)
    with tarfile.open(sdist) as archive:
        (name,) = (name for name in archive.getnames() if name.endswith("/PKG-INFO"))
        in_sdist = archive.extractfile(name).read()
    web_links = re.findall(r"\]\((https?://.*?)\)", README)
    for metadata in (in_wheel, in_sdist):
        message = email.message_from_string(metadata.decode())
        description = message.get_payload()
        assert message["Description-Content-Type"] == "text/markdown"
        assert re.findall(r"\]\((.*?)\)", description) == web_links, description
        assert not re.search(r"(?m)^!", description), "a picture has left its caption behind"
        for code in re.findall(r"```.*?```", README, re.S):
            assert code in description, code
    print("the package's description has the README's examples, and no relative link")


def check_read_only(python, environment, scratch):
    (package,) = environment.glob("lib/*/site-packages/pandas_modile")
    # Permissions do not bind root, so a plain file also stands where each cache folder would go.
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    (home := scratch / "home").touch()
    run("chmod", "-R", "a-w", package)
    printed = run_installed(python, EXAMPLE + COMPILED, env={"HOME": str(home)})
    assert printed.split() == SHOWN.split(), printed
    print("the README's example runs from a read-only install with Numba")
    assert not list(scratch.rglob("*.nbi")), "Numba found somewhere to write its cache"


def main(scratch):
    run(sys.executable, "-m", "build", "--quiet", "--outdir", scratch, ROOT)
    (wheel,), (sdist,) = scratch.glob("*.whl"), scratch.glob("*.tar.gz")
    check_contents(wheel, sdist)
    check_description(wheel, sdist)

    environment = scratch / "environment"
    python = environment / "bin" / "python"
    run(sys.executable, "-m", "venv", environment)
    sources = {"the sdist": sdist, "git": f"git+{ROOT.as_uri()}", "the wheel": wheel}
    if not (ROOT / ".git").exists():
        print("this is not a git checkout, so the install from git is left out")
        del sources["git"]
    for label, source in sources.items():
        run(python, "-m", "pip", "install", "--quiet", source)
        run_installed(python, WITHOUT_EXTRAS)
        print(f"the package runs from {label}")
        run(python, "-m", "pip", "uninstall", "--quiet", "--yes", "pandas-modile")
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", f"{wheel}[fast,demo]")
    check_read_only(python, environment, scratch)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # outside the checkout
        main(Path(folder))
