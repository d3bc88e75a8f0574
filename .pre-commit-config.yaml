# The hooks use the project's own venv, so they run the versions that CI runs.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types: [python]
      - id: generated
        name: generated files are current
        entry: make generated
        language: system
        files: ^filters/
        pass_filenames: false
