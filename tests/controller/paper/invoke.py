import json

from typer.testing import CliRunner

from controller.cli.main import build_app


def run(*args):
    """Run a command in this process, which loads CoolProp once. InputError is raised."""
    result = CliRunner().invoke(build_app(), [str(each) for each in args], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def run_json(*args):
    return json.loads(run(*args, "--json"))
