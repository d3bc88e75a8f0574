"""Fuzzes one of our parsers with atheris (`pip install atheris`). Any input must end in a result or an `InputError`.

python tests/fuzz/fuzz.py delimited FOLDER -max_total_time=600

FOLDER takes the corpus, and any input that fails. Further arguments go to libFuzzer.
"""

import contextlib
import gzip
import json
import shutil
import sys
import warnings
import zipfile
from pathlib import Path

import atheris
import numpy as np
import pandas  # noqa: F401 (imported first, so that only our own code is instrumented)
import pyvista  # noqa: F401

with atheris.instrument_imports(
    include=["orevista.core.tables", "orevista.core.exchange", "orevista.core.storage", "orevista.study"]
):
    import orevista as ov
    from orevista.core.exchange.omf_files import open_omf
    from orevista.core.tables.table_files import table_paths
    from orevista.filters.datasets.file_content import to_dataset
    from orevista.study.file import read_study


def read_every_table(path):
    for name in table_paths(path):
        with contextlib.suppress(ov.InputError):
            ov.read_table(path.with_name(name))


def read_omf2_index(path):
    """The input is the index alone, since a zip's checksums would stop nearly every change."""
    index = gzip.compress(path.read_bytes())
    with zipfile.ZipFile(EVERYTHING) as source, zipfile.ZipFile(path, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, index if name.startswith("index") else source.read(name))
    project = open_omf(path)
    for name in project.elements:
        with contextlib.suppress(ov.InputError):
            to_dataset(project.read(name))


DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "formats"
# Each parser's call, the name of the file that it is given, and any real files to start from.
PARSERS = {
    "delimited": (ov.read_samples, "input", ""),
    "gslib": (ov.read_blocks, "input", ""),
    "omf": (ov.read_omf, "input", ""),
    "omf2": (read_omf2_index, "input.omf", ""),
    "study": (read_study, "input", ""),
    "datamine": (ov.read_file, "box_sptr.dm", "datamine/*.dm"),
    "strings": (ov.read_surface, "input.str", "surpac/*.str"),
    "dtm": (ov.read_surface, "24m-west-wall-presplits.dtm", "surpac/*.dtm"),
    "access": (read_every_table, "input.mdb", "access/*.mdb"),
    "workbook": (read_every_table, "input.xls", "xls/*.xls"),
}
COMPANIONS = ("datamine/box_sppt.dm", "surpac/24m-west-wall-presplits.str")
EVERYTHING = DATA / "omf2" / "one_of_everything.omf"
STUDY = """version = 1
[samples]
path = "../samples.csv"
[blocks]
corner = [0, 0, 0]
size = [10, 10, 5]
shape = [4, 4, 2]
[fit_model]
structures = [{ type = "spherical", ranges = [300, nan, 50] }]
[simulate]
variables = ["CU"]
tails = { CU = [0, 4] }
blast_holes = { spacing = [8, 8], error = 0.1 }
[grade_tonnage]
density = { ox = 2.5 }
units = { CU = "%" }
[output]
formats = ["csv"]
"""


def write_seeds(parser, corpus):
    blocks = ov.block_grid(corner=(615850, 5846925, 0), size=(10, 10, 5), shape=(3, 2, 2), azimuth=20)
    blocks["CU_sim"] = np.arange(24.0).reshape(12, 2)
    blocks["zone"] = list("ab" * 6)
    blocks.ore.write(corpus.parent / "samples.csv")
    if parser == "delimited":
        blocks.ore.write(corpus / "blocks.csv")
        (corpus / "latin.csv").write_text(
            'Título\nEste;Norte;Cota;Cu\nm;m;m;%\n1.234,5;2;3;"<0,1"\n4;5;6;-99\n', "cp1252"
        )
        (corpus / "russian.csv").write_text("x;y;z; Порода\n1;2;3; гранит\n", "cp1251")
    elif parser == "study":
        (corpus / "study.toml").write_text(STUDY)
    elif parser == "omf2":
        index = json.loads(gzip.decompress(zipfile.ZipFile(EVERYTHING).read("index.json.gz")))
        for number, element in enumerate(index["elements"]):
            (corpus / f"{number}.json").write_text(json.dumps({"elements": [element]}))
    elif real_files := PARSERS[parser][2]:
        for file in DATA.glob(real_files):
            shutil.copyfile(file, corpus / file.name)
        for name in COMPANIONS:
            shutil.copyfile(DATA / name, corpus.parent / "current" / Path(name).name)
    else:
        blocks.ore.write(corpus / f"blocks.{parser}")


def main():
    parser, folder, *fuzzer_options = sys.argv[1:]
    corpus = Path(folder, "corpus")
    corpus.mkdir(parents=True, exist_ok=True)
    reader, name, _ = PARSERS[parser]
    path = Path(folder, "current", name)
    path.parent.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    write_seeds(parser, corpus)

    def read(content):
        path.write_bytes(content)
        with contextlib.suppress(ov.InputError):
            reader(path)

    limits = ["-timeout=20", "-rss_limit_mb=4000", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *limits, *fuzzer_options], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
