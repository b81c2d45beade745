"""The base of every group of settings."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, SecretStr, ValidationInfo, field_validator

from restbeat.errors import InputError
from restbeat.system.text import detect_encoding

_DECIMAL_COMMA = re.compile(r"-?(0,\d+|\d+,(\d{1,2}|\d{4,}))")  # 1,000 could be either, and stays an error


def leaf_types(annotation: Any) -> list[Any]:
    """The plain types inside unions, tuples and constraints."""
    if get_origin(annotation) is Literal:
        return [Literal]
    inner = get_args(annotation)[:1] if get_origin(annotation) is Annotated else get_args(annotation)
    return [leaf for each in inner for leaf in leaf_types(each)] if inner else [annotation]


class Section(BaseModel):
    """Frozen, and strict about names: a typo must not pass as a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_type_it(cls, value: object, info: ValidationInfo) -> object:
        kinds = leaf_types(cls.model_fields[info.field_name or ""].annotation)
        if isinstance(value, str) and Literal in kinds:
            return value.lower()
        if isinstance(value, str) and kinds.count(float) == 1 and _DECIMAL_COMMA.fullmatch(value):
            return value.replace(",", ".")
        return value


def _listed(value: object) -> object:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


CommaList = BeforeValidator(_listed)  # lets `a,b` stand for `[a, b]`


def read_secret(key: str, value: SecretStr | None, file: Path | None, variable: str | None) -> str | None:
    """A secret from the settings, a file or the environment."""
    if file:
        try:
            data = file.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {key}_file {file}: {error.strerror}. Check its path and owner.") from None
        if not (secret := data.decode(detect_encoding(data), "replace").strip("\r\n")).strip():
            raise InputError(f"{key}_file {file} is empty. Put the secret into it.")
        return secret
    if variable:
        if variable not in os.environ:
            raise InputError(f"{key}_env names a variable that is not set. Set it, or remove {key}_env.")
        return os.environ[variable]
    return value.get_secret_value() if value else None
