"""Follows a page of the manual as its reader would, and holds the page to what the commands print.

A `console` block has commands after `$ `, each followed by its output, in which `...` stands for
anything. A block after `<!-- write FILE -->` or `<!-- append FILE -->` goes into that file. A block
after `<!-- needs WHAT -->` cannot be followed here, and is passed over.
"""

import doctest
import re
import shlex
import subprocess

from tests.support.docs import DOCS

_BLOCK = re.compile(r"(?:<!-- (\w+) (.*?) -->\n+)?^```(\w+)\n((?s:.*?))^```", re.MULTILINE)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
_LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def follow(site, page):
    """Return the number of commands that were run."""
    commands_run = 0
    for directive, name, language, text in _BLOCK.findall((DOCS / page).read_text()):
        if directive == "write":
            site.write(name, text)
        elif directive == "append":
            site.write(name, (site.folder / name).read_text() + text)
        elif language == "console" and directive != "needs":
            for command, shown in _COMMAND.findall(text):
                printed = _output(site, command.replace("\\\n", " "))
                matches = doctest.OutputChecker().check_output(shown, printed, _LOOSELY)
                assert matches, f"In {page}, `{command}` prints:\n{printed}"
                commands_run += 1
    return commands_run


def _output(site, command):
    program, *arguments = shlex.split(command)
    if program == "spanlife":
        return site.call(*arguments)[0]
    shell = subprocess.run(command, shell=True, cwd=site.folder, capture_output=True, text=True)
    assert shell.returncode == 0, shell.stderr
    return shell.stdout
