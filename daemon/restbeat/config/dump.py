"""Settings as the tree of a file again: only what differs from the preset, and secrets only where they are wanted."""

from pathlib import Path
from typing import Any

from pydantic import SecretStr

from restbeat.config.addresses import without_secrets
from restbeat.config.alarms import RuleSettings
from restbeat.config.inputs import OneInput
from restbeat.config.load import Tree, load_settings
from restbeat.config.section import Section, leaf_types, read_secret
from restbeat.config.settings import Settings
from restbeat.errors import InputError

SECRET_FORMS = ("", "_file", "_env")
PERSONAL = ("person", "label", "limits", "resident")
STAND_IN = "RESTBEAT_"  # begins the variable that stands for a secret which was left out


class SettingsDump:
    def __init__(self, settings: Settings, with_secrets: bool) -> None:
        self._with_secrets, self._broker = with_secrets, settings.mqtt
        self.left_out: list[str] = []  # in words
        self.tree: Tree = {"preset": settings.preset} | self._of(
            settings, load_settings(None, [f"preset={settings.preset}"]), ""
        )

    def leave_out_the_people(self) -> None:
        for part in (self.tree, *self.tree.get("places", {}).values(), *self.tree.get("ward", {}).get("stations", ())):
            for name in PERSONAL:
                part.pop(name, None)

    def _of(self, section: Section, usual: object, key: str) -> Tree:
        tree: Tree = {}
        for name, field in type(section).model_fields.items():
            value, default = getattr(section, name), getattr(usual, name, field.get_default(call_default_factory=True))
            # Naming an alarm turns it on, and an input must say its kind.
            is_needed = (name, True) in (
                ("enabled", isinstance(section, RuleSettings)),
                ("kind", isinstance(section, OneInput)),
            )
            if (value != default or is_needed) and not (name == "broker" and value == self._broker):
                tree[name] = self._plain(value, default, key + name)
        for name, field in type(section).model_fields.items():
            if SecretStr in leaf_types(field.annotation):
                tree = self._with_secret(tree, section, name, key + name)
        if tree.get("key_file"):
            self.left_out.append(f"{key}key_file and the certificates, which are only named")
        return tree

    def _plain(self, value: Any, usual: object, key: str) -> Any:
        if isinstance(value, Section):
            return self._of(value, usual, f"{key}.")
        if isinstance(value, tuple):
            return [self._plain(each, None, f"{key}.{number}") for number, each in enumerate(value, 1)]
        if isinstance(value, dict):
            return {name: self._plain(each, None, f"{key}.{name}") for name, each in value.items()}
        if key.endswith(".url") and isinstance(value, str) and not self._with_secrets:
            self.left_out += [f"the token or login in {key}"] * (without_secrets(value) != value)
            return without_secrets(value)
        return str(value.absolute()) if isinstance(value, Path) else value

    def _with_secret(self, tree: Tree, section: Section, name: str, key: str) -> Tree:
        """One that is left out becomes a variable, so that its part fails aloud and no page opens without its token."""
        value, file, variable = (getattr(section, name + form) for form in SECRET_FORMS)
        rest = {other: each for other, each in tree.items() if other not in (name + form for form in SECRET_FORMS)}
        if not (value or file or variable):
            return rest
        if self._with_secrets:
            try:
                return rest | {name: read_secret(key, value, file, variable)}
            except InputError:
                pass  # it is named below
        variable = variable or STAND_IN + key.upper().replace(".", "_")
        self.left_out.append(f"{key}, which is read from {file or variable}")
        return rest | ({f"{name}_file": str(file.absolute())} if file else {f"{name}_env": variable})


def with_own_secrets(tree: Any, own: Any) -> Any:
    """Where `tree` has a stand-in, the secret that the settings `own` have in the same place."""
    if isinstance(tree, list) and isinstance(own, list):
        return [*map(with_own_secrets, tree, own), *tree[len(own) :]]
    if isinstance(tree, str) and isinstance(own, str) and without_secrets(own) == tree and "://" in tree:
        return own
    own = {"url": own} if isinstance(own, str) else own
    if not (isinstance(tree, dict) and isinstance(own, dict)):
        return tree
    merged: Tree = {}
    for name, value in tree.items():
        forms = [name.removesuffix("_env") + form for form in SECRET_FORMS]
        is_a_stand_in = name.endswith("_env") and str(value).startswith(STAND_IN)
        kept = {form: own[form] for form in forms if own.get(form)} if is_a_stand_in else {}
        merged |= kept or {name: with_own_secrets(value, own.get(name))}
    return merged
