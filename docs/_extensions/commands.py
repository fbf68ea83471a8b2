"""The directive ``commands``, which makes the reference of the command line."""

from __future__ import annotations

import inspect
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from typer.main import get_command

from gauss_crs.cli.main import application


class Commands(SphinxDirective):
    """A section for each command, with the very text of its ``--help``."""

    def run(self) -> list[nodes.Node]:
        program: Any = get_command(application())
        return [_section(name, command) for name, command in program.commands.items()]


def _section(name: str, command: Any) -> nodes.section:
    context = command.context_class(command, info_name=f"gauss-crs {name}")
    section = nodes.section(ids=[name], names=[name])
    section += nodes.title(text=name)
    usage = " ".join([context.info_name, *command.collect_usage_pieces(context)])
    section += nodes.literal_block(text=usage, language="text")
    section += [nodes.paragraph(text=text) for text in inspect.cleandoc(command.help).split("\n\n")]
    flags = nodes.definition_list(classes=["simple"])
    for record in filter(None, (flag.get_help_record(context) for flag in command.params)):
        term = nodes.term("", "", nodes.literal(text=record[0]))
        meaning = nodes.definition("", nodes.paragraph(text=record[1]))
        flags += nodes.definition_list_item("", term, meaning)
    section += flags
    return section


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("commands", Commands)
    return {"parallel_read_safe": True}
