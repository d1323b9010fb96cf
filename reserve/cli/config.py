"""--config: a TOML file that supplies options which the command line leaves out."""

import datetime
import os
import re
from collections.abc import Collection
from hashlib import sha256
from typing import Any

import click
from click.core import ParameterSource

from reserve.errors import InputError, suggestion
from reserve.findings import InputRecord
from reserve.inputs.text import quoted

_MOST_BYTES = 1 << 20
_PATHS = ("curve", "scenarios", "output", "per_life")
_NAMES_OR_PATHS = ("table", "deferred_table", "improvement", "severity")
# A flag for one of these also overrides the file's value for the other.
_RIVALS = (("rate", "curve"), ("confidence", "epsilon"), ("rate", "force"))


def load_config(ctx: click.Context, path: str, shared: Collection[str]) -> None:
    """A shared option that this command lacks is passed over, so one file serves several."""
    own = {param.name: param for param in ctx.command.params if isinstance(param, click.Option)}
    known = {*shared, *filter(None, own)} - {"config", "help"}
    content, entries = _read(path)
    defaults = {}
    for key, value in entries.items():
        name = key.replace("-", "_")
        if name not in known:
            raise InputError(
                f"{path}: {quoted(key)} is not an option. Keys are the flags' names."
                + suggestion(name, known)
            )
        if name in own:
            defaults[name] = _as_typed(own[name], value, path, key)
    ctx.default_map = defaults
    ctx.meta["config"] = InputRecord("config", path, sha256(content).hexdigest(), len(entries))


def drop_overridden(ctx: click.Context, options: dict[str, Any]) -> None:
    for pair in _RIVALS:
        sources = {ctx.get_parameter_source(name): name for name in pair}
        if {ParameterSource.COMMANDLINE, ParameterSource.DEFAULT_MAP} <= sources.keys():
            options[sources[ParameterSource.DEFAULT_MAP]] = None


def _read(path: str) -> tuple[bytes, dict[str, Any]]:
    import tomllib

    with open(path, "rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path} is over 1 MiB, too large for a file of options.")
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return content, tomllib.loads(content.decode(encoding))
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path} is not TOML: {error}. Write lines like table = "gat51m".'
        ) from None


def _as_typed(option: click.Option, value: Any, path: str, key: str) -> Any:
    """The value as the command line would have given it."""
    if option.is_flag:
        if not isinstance(value, bool):
            raise InputError(f"{path}: {key} must be true or false, not {quoted(str(value))}.")
        return value
    if isinstance(value, dict) and option.multiple:
        value = [f"{name}={item}" for name, item in value.items()]
    items = value if isinstance(value, list) and option.multiple else [value]
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | int | float | datetime.date):
            raise InputError(
                f"{path}: {key} must be text, a number or a date, not {quoted(str(item))}."
            )
    texts = [_from_folder(option.name, str(item), os.path.dirname(path)) for item in items]
    return texts if option.multiple else texts[0]


def _from_folder(name: str | None, text: str, folder: str) -> str:
    """Paths are relative to the file; names of tables, laws and rates are left alone."""
    if name in _PATHS and text != "-":
        return os.path.join(folder, os.path.expanduser(text))
    if name not in _NAMES_OR_PATHS:
        return text
    side, spec = re.findall(r"(?is)^((?:m|f|male|female)\s*=\s*)?(.*)", text)[0]
    file = spec.partition("#")[0]
    if os.path.isfile(os.path.join(folder, file)) or re.search(r"[/\\]|\.[A-Za-z]+$", file):
        return str(side + os.path.join(folder, os.path.expanduser(spec)))
    return text
