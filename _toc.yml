format: jb-book
root: notebooks/index
parts:
  - caption: Start here
    chapters:
      - file: notebooks/recipes
  - caption: Shape
    numbered: 2
    chapters:
      - file: notebooks/01-random-sums
      - file: notebooks/02-skewness
      - file: notebooks/03-random-clocks
      - file: notebooks/04-kurtosis
  - caption: Tails
    numbered: 2
    chapters:
      - file: notebooks/05-annual-loss
      - file: notebooks/06-infinite-skewness
  - caption: Dependence
    numbered: 2
    chapters:
      - file: notebooks/07-tail-dependence
      - file: notebooks/08-company
  - caption: Time
    numbered: 2
    chapters:
      - file: notebooks/09-reporting-delays
      - file: notebooks/10-beyond-poisson
  - caption: Practice
    numbered: 2
    chapters:
      - file: notebooks/11-fitting
      - file: notebooks/12-case-study
  - caption: Reserving and pricing
    numbered: 2
    chapters:
      - file: notebooks/13-distribution-in-time
      - file: notebooks/14-reserving
      - file: notebooks/15-claim-sizes
      - file: notebooks/16-reinsurance
  - caption: Using the book
    chapters:
      - file: book/report
      - file: notebooks/explore
      - file: book/teaching
        sections:
          - file: book/teaching/plan
          - file: book/teaching/marking
  - caption: Reference
    chapters:
      - file: notebooks/ledger
        sections:
          - file: notebooks/errata-goovaerts1977
          - file: notebooks/errata-tsanakas2007
          - file: notebooks/errata-loperfido2015
          - file: notebooks/errata-woo2016
          - file: notebooks/errata-javed2024
      - file: book/appendix
      - file: book/glossary
      - file: book/notation
      - file: book/api
      - file: book/methods
        sections:
          - file: book/methods/cumulants
          - file: book/methods/shape
          - file: book/methods/loss
          - file: book/methods/dependence
          - file: book/methods/renewal
          - file: book/methods/fitting
          - file: book/methods/sizes
          - file: book/methods/reading
          - file: book/methods/claims
          - file: book/methods/reserving
          - file: book/methods/treaties
      - file: book/benchmarks
        sections:
          - file: book/benchmarks/shape
          - file: book/benchmarks/loss
          - file: book/benchmarks/ordinary
          - file: book/benchmarks/dependence
          - file: book/benchmarks/renewal
          - file: book/benchmarks/fitting
          - file: book/benchmarks/claims
          - file: book/benchmarks/reserving
          - file: book/benchmarks/treaties
      - file: book/bibliography
      - file: genindex
