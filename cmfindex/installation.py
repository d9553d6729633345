"""Telling a fault of the installation from a fault of the input."""

import traceback

USE_WSL = "it does not run on Windows itself; install and run it in WSL (wsl --install)"


def broken_installation(cause: str) -> str:
    return (
        f"this installation is broken ({cause}); the recordings are not at fault. "
        "Install cmfindex again, or in a clone delete .venv"
    )


def arose_in_an_import(error: Exception) -> bool:
    """A library whose compiled part is missing or mismatched raises whatever it likes."""
    frames = traceback.walk_tb(error.__traceback__)
    in_module = any(frame.f_code.co_name == "<module>" for frame, _ in frames)
    return in_module or isinstance(error, ImportError)
