# Paths are relative to book/.
format: jb-book
root: index
parts:
  - caption: Grids and cascades
    numbered: 1
    chapters:
      - file: circuit
      - file: power-flow
      - file: cascade
  - caption: The operator and the attacker
    numbered: 1
    chapters:
      - file: response
      - file: worst-case
  - caption: The algorithms
    numbered: 1
    chapters:
      - file: cascade-milp
      - file: angle-bounds
      - file: columns
      - file: speed
  - caption: What devices gain
    numbered: 1
    chapters:
      - file: gains
      - file: load-levels
      - file: placement
      - file: hardening
      - file: known-threat
  - caption: Does it hold? (our own work)
    numbered: 1
    chapters:
      - file: delay
      - file: both-moves
      - file: elsewhere
      - file: storms
      - file: which-lines
      - file: ac
      - file: switches
      - file: fair-game
      - file: worth
      - file: conclusions
  - caption: The thesis, audited
    numbered: 1
    chapters:
      - file: scorecard
      - file: mismatches
      - file: departures
  - caption: Using gridtweak
    chapters:
      - file: own-grid
  - caption: A course
    chapters:
      - file: teaching
      - file: assignments/1-flow
      - file: assignments/2-cascade
      - file: assignments/3-shedding
      - file: assignments/4-devices
      - file: assignments/5-attacker
      - file: assignments/6-placement
      - file: assignments/7-ac
      - file: assignments/project
  - caption: Reference
    chapters:
      - file: reference/notation
      - file: reference/api
      - file: reference/commands
      - file: reference/formats
      - file: reference/contributing
      - file: reference/library
      - file: reference/bibliography
      - file: reference/versions
