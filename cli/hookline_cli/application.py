"""Where the SAM application's files are: in a checkout, or inside the installed wheel."""

from pathlib import Path


def application_root() -> Path:
    package = Path(__file__).resolve().parent
    checkout = package.parent.parent
    return checkout if package.parent.name == "cli" else package.parent / "hookline_application"
