format: jb-book
root: book/index
parts:
  - caption: Chapters
    chapters:
      - file: notebooks/01-introduction/introduction
      - file: notebooks/02-patterns/patterns
      - file: notebooks/03-regions/regions
      - file: notebooks/04-anticipation/anticipation
      - file: notebooks/05-search/search
      - file: notebooks/06-time/periods
      - file: notebooks/07-uncertainty/uncertainty
      - file: notebooks/08-beyond/beyond
      - file: notebooks/a-expected-persistence/expected_persistence
      - file: book/claims
      - file: book/exhibits
  - caption: Guides
    chapters:
      - file: book/running
      - file: book/your-network
      - file: book/instances
      - file: book/study
      - file: book/batches
      - file: book/cluster
      - file: book/cplex
      - file: notebooks/engine/speed
  - caption: Reference
    chapters:
      - file: book/departures
      - file: book/glossary
      - file: book/api
      - file: book/development
      - file: book/sources
