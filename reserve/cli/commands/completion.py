import click
from click.shell_completion import get_completion_class


@click.command("completion", short_help="Set up completion in a shell.")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(ctx: click.Context, shell: str) -> None:
    """Print the script that lets a shell complete commands, flags and table names.

    \b
    In ~/.bashrc:  eval "$(reserve completion bash)"
    In ~/.zshrc:   eval "$(reserve completion zsh)"
    For fish:      reserve completion fish | source
    """
    completer = get_completion_class(shell)
    assert completer, "click knows each of these shells"
    click.echo(completer(ctx.find_root().command, {}, "reserve", "_RESERVE_COMPLETE").source())
