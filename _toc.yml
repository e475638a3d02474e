format: jb-book
root: book/index
parts:
  - caption: Chapters
    chapters:
      - file: notebooks/01-introduction/introduction
      - file: notebooks/02-patterns/patterns
      - file: notebooks/03-regions/regions
      - file: notebooks/04-anticipation/anticipation
      - file: notebooks/a-expected-persistence/expected_persistence
      - file: book/claims
  - caption: Guides
    chapters:
      - file: book/running
      - file: book/instances
      - file: book/study
      - file: book/batches
      - file: book/cluster
      - file: notebooks/engine/speed
  - caption: Reference
    chapters:
      - file: book/departures
      - file: book/api
      - file: book/development
      - file: book/sources
