"""The writers behind File > Save Data."""

from pathlib import Path
from typing import Any

from orevista.core.storage.files import file_name_suffixes
from orevista.core.variography.model import keyed_by_domain
from orevista.filters.datasets import history
from orevista.filters.framework.algorithm import Port, Result
from orevista.filters.results.write import write
from orevista.paraview.inside.hosted import Hosted
from orevista.paraview.session.proxies import local_algorithms
from orevista.study.saving import save_study


class DataWriter(Hosted):
    """The writer behind File > Save Data, for blocks, samples, holes and tables."""

    ports = (Port("input", "vtkDataObject"),)
    output_type = "vtkTable"

    def SetFileName(self, path: str) -> None:
        self.SetField("FileName", path)

    def Write(self) -> None:
        self.Modified()
        self.GetExecutive().Update(0)

    def run(self, data: Any) -> Result:
        self.save(data, Path(self._fields["FileName"][0]))
        return Result(self.GetOutputDataObject(0).NewInstance())

    def save(self, data: Any, path: Path) -> None:
        write(data, path, None)


class ModelWriter(DataWriter):
    """The writer behind File > Save Data for the variogram model that a dataset holds, with a file for each domain."""

    def save(self, data: Any, path: Path) -> None:
        models = history.models(data)
        by_domain = keyed_by_domain(models)
        for domain, tag in file_name_suffixes(by_domain).items():
            by_domain[domain].save(path.with_stem(path.stem + tag))


class StudyWriter(DataWriter):
    """The writer of a pipeline as a study file."""

    def save(self, data: Any, path: Path) -> None:
        save_study(self.GetInputAlgorithm(0, 0), local_algorithms(), path)
