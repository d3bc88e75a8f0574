"""Adds the plugin to ParaView's settings file, and takes it out, leaving every other byte as it is.

The file is Qt's INI. Under [PluginsList], each program's key holds its plugins as XML in one quoted line.
"""

import re
from pathlib import Path
from xml.sax.saxutils import escape

_SECTION = "[PluginsList]"
_EMPTY = r'"<?xml version=\"1.0\" ?>\n<Plugins>\n</Plugins>\n"'
_ENTRY = re.compile(r' *<Plugin name=\\"orevista\\"[^>]*>(?:\\n)?')


def with_plugin(text: str, program: Path, plugin: Path) -> str:
    """The settings, with the plugin loaded whenever this program starts."""
    newline, key = "\r\n" if "\r\n" in text else "\n", _key(program)
    if not _line(key).search(text):
        if not re.search(rf"^{re.escape(_SECTION)}", text, re.MULTILINE):
            text += f"{newline * bool(text)}{_SECTION}{newline}"
        text = re.sub(
            rf"^{re.escape(_SECTION)}\r?\n?",
            lambda _: f"{_SECTION}{newline}{key}={_EMPTY}{newline}",
            text,
            count=1,
            flags=re.MULTILINE,
        )
    name = (
        escape(plugin.as_posix(), {'"': "&quot;"}).encode("ascii", "xmlcharrefreplace").decode().replace("\\", "\\\\")
    )
    entry = rf"  <Plugin name=\"orevista\" filename=\"{name}\" auto_load=\"1\" />\n</Plugins>"
    return _line(key).sub(lambda line: _ENTRY.sub("", line[0]).replace("</Plugins>", entry), text)


def without_plugin(text: str, program: Path) -> str:
    """The inverse of `with_plugin`."""
    key = _key(program)
    text = _line(key).sub(lambda line: _ENTRY.sub("", line[0]), text)
    shorter = re.sub(rf"^{re.escape(f'{key}={_EMPTY}')}\r?\n", "", text, flags=re.MULTILINE)
    return text if shorter == text else re.sub(rf"(\r?\n)?{re.escape(_SECTION)}\r?\n\Z", "", shorter)


def has_plugin(text: str, program: Path) -> bool:
    """Whether the program loads the plugin when it starts."""
    line = _line(_key(program)).search(text)
    return any(r"auto_load=\"1\"" in entry for entry in _ENTRY.findall(line[0] if line else ""))


def _line(key: str) -> re.Pattern[str]:
    return re.compile(rf"^{re.escape(key)}=.*</Plugins>.*$", re.MULTILINE)


def _key(program: Path) -> str:
    def escaped(found: re.Match[str]) -> str:
        code = ord(found[0])
        return "\\" if found[0] == "/" else f"%{code:02X}" if code < 256 else f"%U{code:04X}"

    return re.sub(r"[^A-Za-z0-9_.-]", escaped, f"Local:{program.as_posix()}")
