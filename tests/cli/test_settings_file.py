import pytest

from support.reading import write
from support.samples import group


@pytest.mark.parametrize(
    "heading", ['["tool"."canonym"]\n', "[ tool ]\n'canonym'.", "tool.canonym."]
)
def test_settings_are_found_however_toml_spells_their_table(tmp_path, command, heading):
    write(tmp_path, {"pyproject.toml": f'{heading}to = "json"', "s.zarr/zarr.json": group()})
    assert command("check", "s.zarr").stdout.startswith("{")


def test_a_broken_pyproject_stops_us_only_if_it_has_our_table(tmp_path, command):
    for table, status in (("other", 0), ("canonym", 2)):
        write(tmp_path, {"pyproject.toml": f"[tool.{table}]\nx = [", "s.zarr/zarr.json": group()})
        assert command("check", "s.zarr").returncode == status
