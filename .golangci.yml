version: "2"

run:
  build-tags: [browser, cluster, interop]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - dupl
    - errorlint
    - gocognit
    - gocritic
    - misspell
    - nilerr
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    gocognit:
      min-complexity: 30
    misspell:
      ignore-rules: [cancelled, cancelling, marginable]
    # Imports point one way: cmd, drivers, agent, risk, rulebook, market.
    depguard:
      rules:
        market:
          list-mode: strict
          files: ["**/market/*.go", "!$test"]
          allow: [$gostd, github.com/quotekeeper/quotekeeper/internal/base/word]
        feed:
          list-mode: strict
          files: ["**/feed/*.go", "!$test"]
          allow:
            - $gostd
            - github.com/quotekeeper/quotekeeper/market
            - github.com/quotekeeper/quotekeeper/internal/base/textfile
            - github.com/quotekeeper/quotekeeper/internal/base/taperow
            - github.com/quotekeeper/quotekeeper/internal/base/watchlist
        rulebook:
          list-mode: strict
          files: ["**/rulebook/*.go", "!$test"]
          allow:
            - $gostd
            - github.com/quotekeeper/quotekeeper/market
            - github.com/quotekeeper/quotekeeper/configs
            - github.com/quotekeeper/quotekeeper/internal/base/tomlfile
        risk:
          list-mode: strict
          files: ["**/risk/*.go", "**/risk/internal/**/*.go", "!$test"]
          allow:
            - $gostd
            - github.com/quotekeeper/quotekeeper/risk/internal
            - github.com/quotekeeper/quotekeeper/market
            - github.com/quotekeeper/quotekeeper/rulebook
            - github.com/quotekeeper/quotekeeper/internal/base/word
            - github.com/quotekeeper/quotekeeper/internal/base/symtab
            - github.com/quotekeeper/quotekeeper/internal/base/cause
        agent:
          list-mode: strict
          files: ["**/agent/*.go", "!$test"]
          allow:
            - $gostd
            - github.com/quotekeeper/quotekeeper/market
            - github.com/quotekeeper/quotekeeper/rulebook
            - github.com/quotekeeper/quotekeeper/risk
            - github.com/quotekeeper/quotekeeper/internal/base/word
            - github.com/quotekeeper/quotekeeper/internal/base/symtab
            - github.com/quotekeeper/quotekeeper/internal/base/cause
        drivers:
          files: ["**/internal/driver/daemon/*.go", "**/internal/driver/dryrun/*.go", "!$test"]
          deny:
            - { pkg: github.com/quotekeeper/quotekeeper/internal/driver/daemon, desc: neither driver knows the other }
            - { pkg: github.com/quotekeeper/quotekeeper/internal/driver/dryrun, desc: neither driver knows the other }
            - { pkg: github.com/quotekeeper/quotekeeper/internal/console, desc: the console sits above the drivers }
        record:
          list-mode: lax
          files: ["**/internal/record/journal/*.go", "**/internal/engine/*.go", "**/internal/record/audit/*.go", "!$test"]
          deny:
            - { pkg: github.com/quotekeeper/quotekeeper/internal/desk, desc: a journal is read without a desk }
            - { pkg: github.com/quotekeeper/quotekeeper/internal/connect/fix, desc: the record does not know the wire }
            - { pkg: github.com/quotekeeper/quotekeeper/internal/sim, desc: the record does not know the venue }
        core:
          files: ["**/agent/*.go", "**/risk/*.go", "**/risk/internal/**/*.go", "**/internal/sim/*.go", "!**/venuelog.go", "!$test"]
          deny:
            - { pkg: os, desc: the core has no I/O }
            - { pkg: net, desc: the core has no I/O }
            - { pkg: sync, desc: one goroutine owns the core }
            - { pkg: math/rand, desc: the core is deterministic }
        simulator:
          files: ["**/internal/sim/*.go", "!$test"]
          deny:
            - { pkg: github.com/quotekeeper/quotekeeper/agent, desc: the simulator is a second opinion }
            - { pkg: github.com/quotekeeper/quotekeeper/risk, desc: the simulator is a second opinion }
        member:
          files: ["**/internal/connect/fix/*.go", "**/internal/connect/fix/**/*.go", "**/internal/desk/*.go"]
          deny:
            - { pkg: github.com/quotekeeper/quotekeeper/internal/sim, desc: the member's end does not know the simulator }
        desk:
          list-mode: lax
          files: ["**/internal/desk/*.go", "**/internal/desk/**/*.go", "!$test"]
          deny:
            - { pkg: github.com/quotekeeper/quotekeeper/internal/connect, desc: the drivers do the dialling }
        gateway:
          list-mode: lax
          files: ["**/internal/sim/gateway/*.go", "!$test"]
          allow: [github.com/quotekeeper/quotekeeper/internal/connect/fix/session]
          deny:
            - { pkg: github.com/quotekeeper/quotekeeper/internal/connect/fix, desc: the venue shares none of the member's dialect }
  exclusions:
    rules:
      # These methods are quickfixgo's interfaces, which it documents.
      - { path: internal/connect/fix/session/, linters: [revive], text: "exported method (Session|Store)" }
    presets: [std-error-handling]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/quotekeeper/quotekeeper]
