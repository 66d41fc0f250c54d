"""The root command: it registers the others, and turns each failure into a message and an exit code."""

import re
import sys
from importlib import import_module

import typer

from cardioreflex.cli.help_translation import Command, Group, describe_usage_error
from cardioreflex.cli.options import COMMANDS, Lang
from cardioreflex.errors import CardioreflexError, describe_os_error
from cardioreflex.i18n import tr
from cardioreflex.version import __version__

BAD_INPUT = 2
INTERRUPTED = 130

_PASSWORD = re.compile(r"(postgres[\w+]*:[/\\]+[^:/@\s]*:)\S+(?=@)|(password=)\S+", re.IGNORECASE)

# In the order of the help. Each registers its commands on import, and imports nothing heavy until one runs.
_MODULES = (
    "demo",
    "analyze",
    "record",
    "archive",
    "export",
    "maintenance",
    "beats",
    "devices",
    "protocols_and_norms",
    "selfcheck",
    "launcher",
)


def run(arguments: list[str]) -> int:
    """Run the command line and return its exit code."""
    try:
        return _build()(arguments, prog_name="cardioreflex", standalone_mode=False) or 0
    except CardioreflexError as error:
        return _refuse(str(error))
    except typer.TyperException as error:
        return _refuse(describe_usage_error(error))
    except (typer.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except MemoryError:
        return _refuse(tr("There is not enough memory for this recording."))
    except OSError as error:
        path = str(error.filename or tr("the output"))
        return _refuse(tr("Cannot use {path}: {cause}.", path=path, cause=describe_os_error(error)))


def _build() -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )

    @app.callback(
        invoke_without_command=True,
        help=tr("Cardiovascular autonomic reflex tests. With no command, opens the workstation."),
    )
    def root(
        context: typer.Context,
        lang: Lang = None,
        version: bool = typer.Option(False, "--version", help=tr("Print the version.")),
    ) -> int:
        if version:
            print(f"cardioreflex {__version__}")
            raise typer.Exit
        if context.invoked_subcommand is not None:
            return 0
        from cardioreflex.ui.launch import open_window

        raise typer.Exit(open_window())

    for module in _MODULES:
        import_module(f"cardioreflex.cli.{module}")
    for name, (function, help_text) in COMMANDS.items():
        app.command(name, cls=Command, help=help_text, short_help=help_text.split(". ")[0])(function)
    return app


def _refuse(sentence: str) -> int:
    # An archive's URL typed in the wrong place must not bring its password to the screen.
    print(_PASSWORD.sub(r"\1\2***", " ".join(sentence.splitlines())), file=sys.stderr)
    return BAD_INPUT
