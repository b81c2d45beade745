import tomllib

from tests.kit import PROJECT, restbeat


def test_the_version_is_the_projects():
    version = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["version"]
    assert restbeat("--version").stdout == f"restbeat {version}\n"
