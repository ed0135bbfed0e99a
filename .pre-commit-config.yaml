# The hooks run the tools of the active environment, which the extra `lint` installs.
# Ruff finds its own files, as it does in CI, because it also reads notebooks and Markdown.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check .
        language: system
        pass_filenames: false
      - id: ruff-format
        name: ruff format
        entry: ruff format .
        language: system
        pass_filenames: false
      - id: mypy
        name: mypy
        entry: mypy --strict pandas_modile
        language: system
        files: ^pandas_modile/
        pass_filenames: false
