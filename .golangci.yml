# The version is pinned in tools/go.mod. From the repository's root:
#
#   go tool -modfile=tools/go.mod golangci-lint run
version: "2"

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - gocyclo
    - intrange
    - makezero
    - mirror
    - misspell
    - nilnesserr
    - nolintlint
    - nosprintfhostport
    - predeclared
    - reassign
    - revive
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        engine:
          files:
            - "**/pkg/signal/*.go"
            - "**/pkg/space/*.go"
            - "**/pkg/window/*.go"
            - "**/pkg/stree/*.go"
          deny:
            - {pkg: github.com/segmentio/kafka-go, desc: the engine is a library with no Kafka in its imports}
            - {pkg: github.com/streld/streld/internal/kafka, desc: the engine is a library with no Kafka in its imports}
    errcheck:
      # A failed write to a terminal or a report has nobody left to tell.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    gocyclo:
      min-complexity: 25
    misspell:
      # Tests misspell names on purpose, and data is in many languages.
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
