version: "2"

run:
  timeout: 15m
  build-tags: [browser]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - intrange
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        # One rule for each wing, by path. Tests may import anything.
        # Rules take a state, a command and a time. They know no storage, queue or HTTP.
        rules:
          list-mode: strict
          files: ["**/internal/rules/**", "!$test"]
          allow:
            - centavo/internal/rules/
            - cmp$
            - crypto/rand$
            - crypto/sha256$
            - encoding/base32$
            - errors$
            - fmt$
            - maps$
            - regexp$
            - slices$
            - strconv$
            - strings$
            - time
            - unicode
            - github.com/shopspring/decimal$
            - golang.org/x/text/unicode/norm$
        # The write path knows no use case, and nothing of what is behind the table and the queue.
        engine:
          list-mode: lax
          files: ["**/internal/engine/**", "!$test"]
          allow:
            - centavo/internal/engine/
            - centavo/internal/rules/
          deny:
            - { pkg: centavo/, desc: "a wing imports only the wings below it" }
            - { pkg: net/http, desc: "the outside world is behind an adapter" }
            - { pkg: os, desc: "the outside world is behind an adapter" }
            - { pkg: github.com/aws/aws-sdk-go-v2, desc: "the outside world is behind an adapter" }
        # Use cases know neither the entry points nor the adapters.
        billing:
          list-mode: lax
          files: ["**/internal/billing/**", "!$test"]
          allow:
            - centavo/internal/billing/
            - centavo/internal/engine/
            - centavo/internal/rules/
          deny:
            - { pkg: centavo/, desc: "a wing imports only the wings below it" }
            - { pkg: net/http, desc: "the outside world is behind an adapter" }
            - { pkg: os, desc: "the outside world is behind an adapter" }
            - { pkg: github.com/aws/aws-sdk-go-v2, desc: "the outside world is behind an adapter" }
        # Adapters and web stand side by side.
        adapters:
          list-mode: lax
          files: ["**/internal/adapters/**", "!$test"]
          allow:
            - centavo/internal/adapters/
            - centavo/internal/billing/
            - centavo/internal/engine/
            - centavo/internal/rules/
          deny:
            - { pkg: centavo/, desc: "a wing imports only the wings below it" }
        # Web is given its adapters by host.
        web:
          list-mode: lax
          files: ["**/internal/web/**", "!$test"]
          allow:
            - centavo/internal/web/
            - centavo/internal/billing/
            - centavo/internal/engine/
            - centavo/internal/rules/
          deny:
            - { pkg: centavo/, desc: "a wing imports only the wings below it" }
        # Host wires everything below the commands.
        host:
          list-mode: lax
          files: ["**/internal/host/**", "!$test"]
          allow:
            - centavo/internal/host/
            - centavo/internal/adapters/
            - centavo/internal/web/
            - centavo/internal/billing/
            - centavo/internal/engine/
            - centavo/internal/rules/
          deny:
            - { pkg: centavo/, desc: "a wing imports only the wings below it" }
        # The commands may use every wing, and no test or infrastructure code.
        cli:
          list-mode: lax
          files: ["**/internal/cli/**", "!$test"]
          allow:
            - centavo/internal/cli/
            - centavo/internal/host/
            - centavo/internal/adapters/
            - centavo/internal/web/
            - centavo/internal/billing/
            - centavo/internal/engine/
            - centavo/internal/rules/
          deny:
            - { pkg: centavo/, desc: "a wing imports only the wings below it" }
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    misspell:
      ignore-rules: [descripcion] # a field of the Argentine central bank's feed
    forbidigo:
      forbid:
        - pattern: ^time\.(Now|Since|Until)$
          msg: rules are given the time
        - pattern: ^float(32|64)$
          msg: no float near money
  exclusions:
    presets:
      - std-error-handling
    rules:
      - linters: [forbidigo]
        path-except: internal/(rules|billing)/
      - linters: [forbidigo] # these are read by other machines, against their own clocks
        path: internal/billing/(audit/health/|notifications/|collections/transfer/)
        text: time\.Now

formatters:
  enable:
    - goimports
  settings:
    goimports:
      local-prefixes: [centavo]
