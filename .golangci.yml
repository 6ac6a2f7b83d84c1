# The version is pinned in tools/go.mod. From the repository's root:
#
#   go tool -modfile=tools/go.mod golangci-lint run
version: "2"

run:
  allow-serial-runners: true

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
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
    gocritic:
      # These two guess from names, and mistake buffers that are reused on purpose.
      disabled-checks: [appendAssign, argOrder]
    gocyclo:
      min-complexity: 25
    misspell:
      # Tests misspell names on purpose, and data is in many languages.
      mode: restricted
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      # The quick fixes are refactorings on offer, and De Morgan's law is wrong for NaN.
      checks: [all, -QF*]
  exclusions:
    presets: [std-error-handling]
    rules:
      # Tests feed samples of which some are meant to be rejected, and judge the results.
      - linters: [errcheck]
        path: _test\.go
        source: \b(Add|ChangeLayout|add)\(

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
