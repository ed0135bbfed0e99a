"""Optional dependencies."""

import importlib


def require(module: str, extra: str) -> None:
    """Import an optional module, or say which extra brings it."""
    try:
        importlib.import_module(module)
    # A broken library can fail in other ways too, as Numba does without its shared object.
    except Exception as error:
        raise ImportError(
            f"this needs {module}, which could not be imported ({error}). "
            f"Install the '{extra}' extra: pip install 'pandas-modile[{extra}]'."
        ) from error
