"""An extension of Griffe that prepares the docstrings for the API reference. mkdocs.yml names this file."""

import inspect
import re

import griffe

import ooc

EXAMPLE = re.compile(r"^( *)>>> .*(?:\n\1.*\S.*)*", re.MULTILINE)  # up to the next blank line


class AsInHelp(griffe.Extension):
    """Gives each docstring the text that `help` shows, with its examples as blocks of code."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Rewrite the docstring of an object that Griffe has just read from the source."""
        if obj.docstring is None:
            return
        text = obj.docstring.value
        if obj.is_function and obj.name in ooc.__all__:
            public = getattr(ooc, obj.name)
            if public.__module__ == obj.parent.path:  # the common keywords are added at import
                text = inspect.getdoc(public)
        obj.docstring.value = EXAMPLE.sub(r"\1```pycon\n\g<0>\n\1```", text)
