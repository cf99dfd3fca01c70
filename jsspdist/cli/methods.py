"""`jsspdist methods`."""

import click


@click.command("methods")
def command() -> None:
    """List every method, with its settings for --set."""
    from jsspdist.coordinator.portfolio import NAMES, PORTFOLIO_SETTINGS, PORTFOLIO_SUMMARY
    from jsspdist.methods.registry import METHODS

    for name in NAMES:
        method = METHODS.get(name)
        click.echo(f"{click.style(name, bold=True)}: {method.summary if method else PORTFOLIO_SUMMARY}")
        for setting in method.settings if method else PORTFOLIO_SETTINGS:
            default = f"{setting.name}={str(setting.default).lower()}"
            click.echo(f"    {default:<24}{setting.help} ({setting.valid})")
        click.echo()
