- id: rexact-definitions
  name: rexact, on Logstash pattern files
  description: Lints each definition, and proves where a backtracking engine would stall.
  entry: rexact lint --backtracking --files definitions
  language: python
  files: (^|/)patterns/|\.grok$
  types: [text]
  # A definition may use those of the other files.
  require_serial: true
- id: rexact-rules
  name: rexact, on files of rules
  description: Lints files with one pattern a line, and proves where a backtracking engine would stall.
  entry: rexact lint --backtracking --files rules
  language: python
  files: \.(regex|rexact)$
  types: [text]
