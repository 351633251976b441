format: jb-book
root: book/index
parts:
  - caption: Reference
    chapters:
      - file: notebooks/ledger
      - file: book/bibliography
