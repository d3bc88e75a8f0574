"""Refuses stray files in the wheel and the source archive, and prints the oldest versions that the wheel allows."""

import re
import sys
import tarfile
import zipfile

_PACKAGED = r"[\w/]+\.(py|typed|toml|pvsm|html)"
_WHEEL = re.compile(rf"orevista/{_PACKAGED}|orevista-[^/]+\.dist-info/.+")
_SOURCE = re.compile(
    rf"(core|filters|plugin)/{_PACKAGED}|orevista\.egg-info/.+|LICENSE|PKG-INFO|README\.md|pyproject\.toml|setup\.cfg"
)

with zipfile.ZipFile(sys.argv[1]) as wheel, tarfile.open(sys.argv[2]) as source:
    stray = [name for name in wheel.namelist() if not _WHEEL.fullmatch(name)]
    stray += [own.name for own in source if own.isfile() and not _SOURCE.fullmatch(own.name.partition("/")[2])]
    if stray:
        sys.exit(f"Stray files: {stray}")
    about = wheel.read(next(name for name in wheel.namelist() if name.endswith("/METADATA"))).decode()
for name, version in re.findall(r"^Requires-Dist: ([\w-]+)>=([\d.]+)$", about, re.MULTILINE):
    print(f"{name}=={version}.*")
print("pyparsing<3.1")  # newer ones warn of what the oldest matplotlib asks of them
