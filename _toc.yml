format: jb-book
root: book/index
parts:
  - caption: Chapters
    chapters:
      - glob: notebooks/[0-9]*
  - caption: Reference
    chapters:
      - file: notebooks/ledger
      - glob: book/methods/*
      - glob: book/benchmarks/*
      - file: book/bibliography
