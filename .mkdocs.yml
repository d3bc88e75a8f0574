site_name: orevista
site_dir: out/site
theme: { name: readthedocs, highlightjs: false }
exclude_docs: "*.py"
nav:
  - index.md
  - A first study: [paraview.md, python.md, study-files.md, resource-statement.md]
  - Using it: [conventions.md, files.md, rock-types.md, choosing-a-method.md, many-variables.md, recoverable.md, risk.md, planning.md, large-jobs.md, from-gslib.md]
  - Behind it: [methods.md, papers.md, accuracy-and-speed.md, reference.md, architecture.md, contributing.md]
