import typer

app = typer.Typer(help="Alerts on price, change and volume.")
