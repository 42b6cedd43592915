"""Which pages are generated, and from what."""

from pathlib import Path

from docs.generate import commands, fleet_keys, python_names

_FOLDER = Path(__file__).parents[1] / "reference"
_NOTICE = "<!-- `make reference` writes this page from the code. Change the code instead. -->"
_PAGES = {"commands.md": commands, "fleet-keys.md": fleet_keys, "python-names.md": python_names}


def generated_pages() -> dict[Path, str]:
    """Return the text that each generated page must have."""
    return {
        _FOLDER / name: "\n\n".join([_NOTICE, *filter(None, module.blocks())]) + "\n"
        for name, module in _PAGES.items()
    }
