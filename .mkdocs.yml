site_name: orevista
site_dir: out/site
theme: { name: readthedocs, highlightjs: false }
markdown_extensions: [{ pymdownx.arithmatex: { generic: true } }]
hooks: [docs/typeset.py]
exclude_docs: "*.py"
nav:
  - index.md
  - A first study: [paraview.md, python.md, study-files.md, resource-statement.md]
  - How to: [how-to/failed-check.md, how-to/variogram.md, how-to/wireframes.md, how-to/datamine.md, choosing-a-method.md, how-to/p10.md]
  - Using it: [conventions.md, files.md, rock-types.md, many-variables.md, recoverable.md, risk.md, planning.md, large-jobs.md, from-gslib.md]
  - Behind it: [methods.md, papers.md, accuracy-and-speed.md, reference.md, architecture.md, contributing.md]
