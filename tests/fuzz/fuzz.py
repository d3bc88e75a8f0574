"""Fuzzes one of our parsers with atheris (`pip install atheris`). Any input must end in a result or an `InputError`.

python tests/fuzz/fuzz.py delimited FOLDER -max_total_time=600

FOLDER takes the corpus, and any input that fails. Further arguments go to libFuzzer.
"""

import contextlib
import sys
import warnings
from pathlib import Path

import atheris
import numpy as np
import pandas  # noqa: F401 (imported first, so that only our own code is instrumented)
import pyvista  # noqa: F401

with atheris.instrument_imports(
    include=["orevista.core.tables", "orevista.core.exchange", "orevista.core.storage", "orevista.study"]
):
    import orevista as ov
    from orevista.study.file import read_study

READERS = {"delimited": ov.read_samples, "gslib": ov.read_blocks, "omf": ov.read_omf, "study": read_study}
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
    else:
        blocks.ore.write(corpus / f"blocks.{parser}")


def main():
    parser, folder, *fuzzer_options = sys.argv[1:]
    corpus = Path(folder, "corpus")
    corpus.mkdir(parents=True, exist_ok=True)
    path = Path(folder, "current", "input")
    path.parent.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    write_seeds(parser, corpus)

    def read(content):
        path.write_bytes(content)
        with contextlib.suppress(ov.InputError):
            READERS[parser](path)

    limits = ["-timeout=20", "-rss_limit_mb=4000", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *limits, *fuzzer_options], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
