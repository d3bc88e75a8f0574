"""Adds the plugin to ParaView's settings file, and takes it out, leaving every other byte as it is.

The file is Qt's INI. Under [PluginsList], each program's key holds its plugins as XML in one quoted line.
"""

import re
from pathlib import Path
from xml.sax.saxutils import escape

_SECTION = "[PluginsList]"
_NO_PLUGINS = r'"<?xml version=\"1.0\" ?>\n<Plugins>\n</Plugins>\n"'
_OUR_ENTRY = re.compile(r' *<Plugin name=\\"orevista\\"[^>]*>(?:\\n)?')


def with_plugin(text: str, program: Path, plugin: Path) -> str:
    """The settings, with the plugin loaded whenever this program starts."""
    key = _program_key(program)
    line_pattern = _line_pattern(key)
    if not line_pattern.search(text):
        text = _with_empty_list(text, key)
    entry = rf"  <Plugin name=\"orevista\" filename=\"{_escape_path(plugin)}\" auto_load=\"1\" />\n"

    def replace_entry(line: re.Match[str]) -> str:
        return _OUR_ENTRY.sub("", line[0]).replace("</Plugins>", f"{entry}</Plugins>")

    return line_pattern.sub(replace_entry, text)


def without_plugin(text: str, program: Path) -> str:
    """The settings as they were before `with_plugin`."""
    key = _program_key(program)
    text = _line_pattern(key).sub(lambda line: _OUR_ENTRY.sub("", line[0]), text)
    empty_line = re.escape(f"{key}={_NO_PLUGINS}")
    text, n_removed = re.subn(rf"^{empty_line}\r?\n", "", text, flags=re.MULTILINE)
    if n_removed:  # the section goes too, if that leaves it empty at the end of the file
        text = re.sub(rf"(\r?\n)?{re.escape(_SECTION)}\r?\n\Z", "", text)
    return text


def has_plugin(text: str, program: Path) -> bool:
    """Whether the program loads the plugin when it starts."""
    line = _line_pattern(_program_key(program)).search(text)
    if line is None:
        return False
    return any(r"auto_load=\"1\"" in entry for entry in _OUR_ENTRY.findall(line[0]))


def _with_empty_list(text: str, key: str) -> str:
    """The settings with an empty list of plugins for this key, at the top of the section, which is added if need be."""
    newline = "\r\n" if "\r\n" in text else "\n"
    header = re.compile(rf"^{re.escape(_SECTION)}\r?\n?", re.MULTILINE)
    if not header.search(text):
        separator = newline if text else ""
        text += f"{separator}{_SECTION}{newline}"
    # A function, because `sub` would interpret the backslashes in a string.
    return header.sub(lambda _: f"{_SECTION}{newline}{key}={_NO_PLUGINS}{newline}", text, count=1)


def _escape_path(path: Path) -> str:
    """A path as an XML attribute in ASCII, inside a quoted INI value."""
    attribute = escape(path.as_posix(), {'"': "&quot;"})
    in_ascii = attribute.encode("ascii", "xmlcharrefreplace").decode()
    return in_ascii.replace("\\", "\\\\")


def _line_pattern(key: str) -> re.Pattern[str]:
    """Matches the line that lists a program's plugins."""
    return re.compile(rf"^{re.escape(key)}=.*</Plugins>.*$", re.MULTILINE)


def _program_key(program: Path) -> str:
    """The key of a program's plugins, escaped as Qt escapes keys."""

    def escape_character(match: re.Match[str]) -> str:
        character = match[0]
        if character == "/":
            return "\\"
        code = ord(character)
        return f"%{code:02X}" if code <= 0xFF else f"%U{code:04X}"

    # ParaView keeps one list for each server. "Local:" starts the key of the built-in one.
    return re.sub(r"[^A-Za-z0-9_.-]", escape_character, f"Local:{program.as_posix()}")
