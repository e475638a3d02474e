format: jb-book
root: book/index
parts:
  - caption: Chapters
    chapters:
      - file: notebooks/01-introduction/introduction
      - file: notebooks/02-patterns/patterns
      - file: notebooks/a-expected-persistence/expected_persistence
  - caption: Guides
    chapters:
      - file: book/running
      - file: book/instances
      - file: notebooks/engine/speed
  - caption: Reference
    chapters:
      - file: book/departures
      - file: book/api
      - file: book/development
      - file: book/sources
