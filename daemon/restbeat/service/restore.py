"""Restores a backup: its settings to a file, and its state to the state directory."""

import contextlib
import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from restbeat.config.document import Document, read_document
from restbeat.config.dump import with_own_secrets
from restbeat.config.load import Tree, load_settings, merged, tree_of_flags
from restbeat.config.settings import default_state_dir
from restbeat.errors import InputError
from restbeat.service.lock import sole_owner
from restbeat.storage.backup import contents, restoring
from restbeat.storage.backup.reading import open_backup
from restbeat.system.files import give_to_the_folders_owner, replacing


def _write_settings(path: Path, tree: Tree, kept_in: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, 0o640) as file:
        yaml.safe_dump(tree, file, encoding="utf-8", allow_unicode=True, sort_keys=False)
        if path.exists():
            give_to_the_folders_owner(Path(shutil.copy2(path, kept_in / path.name)))
            with contextlib.suppress(OSError):
                os.fchown(file.fileno(), path.stat().st_uid, path.stat().st_gid)


def _own_settings(config: Path | None) -> tuple[Tree, Path | None]:
    """Settings that no longer load are a reason to restore, and no reason to refuse."""
    if config and config.exists():
        with contextlib.suppress(InputError):
            return read_document(config).tree or {}, load_settings(config).state_dir
    return {}, None


def restore_backup(file: Path, config: Path | None, state_dir: Path | None, overrides: Sequence[str]) -> Iterator[str]:
    """Yields what it has done, in words."""
    own_tree, own_state_dir = _own_settings(config)
    state_dir = (state_dir or own_state_dir or default_state_dir()).absolute()
    with open_backup(file) as (archive, manifest):
        tree = Document(f"{file}").parse(archive.read(contents.SETTINGS).decode(errors="replace")).tree or {}
        tree = merged(with_own_secrets(tree, own_tree), tree_of_flags(overrides)) | {"state_dir": str(state_dir)}
        station, config = load_settings(None, (), tree).station, config or state_dir / contents.SETTINGS
        with sole_owner(state_dir):
            restoring.finish_interrupted_restore(state_dir)
            if manifest.has_state:
                restoring.unpack(archive, manifest, state_dir)
            _write_settings(config, tree, kept_in := restoring.new_replaced_folder(state_dir))
            if manifest.has_state:
                restoring.exchange(state_dir, kept_in)
    yield f"Restored the backup of {manifest.station} from {manifest.made[:10]}. The settings are in {config}."
    yield (
        f"The state is in {state_dir}." if manifest.has_state else "It holds settings only, so the state is as it was."
    )
    if any(kept_in.iterdir()):
        yield f"What it replaced is kept in {kept_in}."
    else:
        kept_in.rmdir()
    if not manifest.has_state and station == manifest.station:
        yield f"The station is still named {station}. For another bed, restore again with --set station=NAME."
    yield "Run restbeat doctor, which names any secret that is missing, and then start the station."
