# The hooks run the tools of the active environment, which the extra `lint` installs.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy --strict pandas_modile
        language: system
        files: ^pandas_modile/
        pass_filenames: false
