# Paths are relative to book/.
format: jb-book
root: index
parts:
  - caption: Grids and cascades
    chapters:
      - file: circuit
      - file: power-flow
      - file: cascade
  - caption: After the attack
    chapters:
      - file: response
      - file: worst-case
  - caption: Reference
    chapters:
      - file: reference/notation
      - file: reference/api
      - file: reference/commands
      - file: reference/bibliography
      - file: reference/versions
