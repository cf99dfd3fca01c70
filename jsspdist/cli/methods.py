"""The command `jsspdist methods`, which lists the search methods and their settings."""

import click


@click.command("methods")
def command() -> None:
    """List every method, with its settings for --set."""
    from jsspdist.coordinator.portfolio import NAMES, PORTFOLIO_SETTINGS, PORTFOLIO_SUMMARY
    from jsspdist.methods.registry import METHODS

    for name in NAMES:
        method = METHODS.get(name)  # This is None for "portfolio", which combines the other methods.
        summary = method.summary if method else PORTFOLIO_SUMMARY
        settings = method.settings if method else PORTFOLIO_SETTINGS
        click.echo(f"{click.style(name, bold=True)}: {summary}")
        for setting in settings:
            default = f"{setting.name}={str(setting.default).lower()}"
            click.echo(f"    {default:<24}{setting.help} ({setting.valid})")
        click.echo()
