version: "2"
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, misspell, nolintlint, revive, unconvert, usestdlibvars]
  settings:
    misspell:
      ignore-rules: [licence, doub] # SQLite's rule for DOUBLE
    # The lines that docs/architecture.md draws. A name that ends in $ is that package alone.
    depguard:
      rules:
        builder: # links no gqlgen, no driver and no HTTP
          files: ["${base-path}/relay/*.go", "${base-path}/relay/internal/**", "!**/relay/internal/gqllex/**", "!**/relay/internal/gql/**", "!**/relay/internal/rules/**", "!**/relay/internal/write/**", "!**/relay/internal/longlived/**", "!$test"]
          allow: [$gostd, gorm.io/gorm, golang.org/x/text/unicode/norm, golang.org/x/sync, github.com/hashicorp/golang-lru, github.com/edgewise-go/edgewise/relay/internal]
          deny:
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/advisor, desc: a user's program should not have to link it }
            - { pkg: net/http, desc: the builder knows nothing of HTTP }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/longlived, desc: the builder knows nothing of HTTP }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/gql, desc: the builder knows nothing of GraphQL }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/rules, desc: "a program with no rules should not have to link YAML" }
        jsonvalue:
          files: ["${base-path}/relay/internal/jsonvalue/**", "!$test"]
          allow: [$gostd, github.com/edgewise-go/edgewise/relay/internal/model]
        fulltext:
          files: ["${base-path}/relay/internal/fulltext/**", "!$test"]
          allow: [$gostd, github.com/edgewise-go/edgewise/relay/internal/fault, github.com/edgewise-go/edgewise/relay/internal/sqltext]
        write:
          files: ["${base-path}/relay/internal/write/**", "!$test"]
          allow: [$gostd, gorm.io/gorm, github.com/hashicorp/golang-lru, github.com/edgewise-go/edgewise/relay/internal, github.com/edgewise-go/edgewise/internal/retry]
          deny:
            - { pkg: net/http, desc: writes know nothing of HTTP }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/gql, desc: writes know nothing of GraphQL }
        # Each of these rules is for all the packages below one, so that imports run one way.
        below-live:
          files: ["${base-path}/relay/internal/{totals,engine,tablecheck,feed,feedreader,advisor,gosource,gormrun,seek,pager,model,budget,calendar,config,ctxreads,cursor,fault,handle,ownstack,replay,rowsecurity,scalar,shortcut,sqltext}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/live, desc: it stands above this package }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/member, desc: it stands above this package }
        below-totals:
          files: ["${base-path}/relay/internal/{engine,tablecheck,feed,feedreader,advisor,gosource,gormrun,seek,pager,model,calendar}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/totals, desc: it stands above this package }
        below-engine:
          files: ["${base-path}/relay/internal/{feed,feedreader,advisor,gosource,gormrun,seek,pager,model,budget,calendar,config,ctxreads,cursor,fault,handle,ownstack,replay,rowsecurity,scalar,shortcut,sqltext}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/engine, desc: it stands above this package }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/tablecheck, desc: it stands above this package }
        below-gormrun:
          files: ["${base-path}/relay/internal/{feed,feedreader,gosource,seek,pager,model,budget,calendar,config,ctxreads,cursor,fault,handle,ownstack,replay,rowsecurity,scalar,shortcut,sqltext}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/gormrun, desc: it stands above this package }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/advisor, desc: it stands above this package }
        below-seek:
          files: ["${base-path}/relay/internal/{feed,feedreader,pager,model,budget,calendar,config,ctxreads,cursor,fault,handle,ownstack,replay,rowsecurity,scalar,shortcut,sqltext}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/seek, desc: it stands above this package }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/gosource, desc: it stands above this package }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/pager, desc: it stands above this package }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/model, desc: it stands above this package }
        without-feeds:
          files: ["${base-path}/relay/internal/{totals,engine,gormrun,seek,pager,model,budget,calendar,config,ctxreads,cursor,fault,handle,ownstack,replay,rowsecurity,scalar,shortcut,sqltext}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/feed, desc: only live knows of changes }
        without-gorm:
          files: ["${base-path}/relay/internal/{pager,budget,calendar,config,ctxreads,cursor,fault,handle,ownstack,replay,scalar,shortcut,sqltext}/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: gorm.io, desc: the pager links no GORM }
        relayhttp:
          files: ["${base-path}/relay/relayhttp/**", "${base-path}/relay/relaytest/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/99designs, desc: this package links no gqlgen }
            - { pkg: github.com/vektah, desc: this package links no gqlgen }
            - { pkg: github.com/edgewise-go/edgewise/relay/relayg, desc: this package links no gqlgen }
            - { pkg: github.com/edgewise-go/edgewise/relay/internal/gql, desc: this package links no gqlgen }
        library:
          files: ["${base-path}/relay/**", "!$test"]
          list-mode: lax
          allow: [github.com/edgewise-go/edgewise/relay, github.com/edgewise-go/edgewise/internal/hidden, github.com/edgewise-go/edgewise/internal/retry]
          deny:
            - { pkg: github.com/edgewise-go/edgewise, desc: the library uses nothing else outside relay/ }
            - { pkg: gorm.io/driver, desc: the library links no driver }
            - { pkg: github.com/jackc, desc: the library links no driver }
            - { pkg: github.com/mattn, desc: the library links no driver }
            - { pkg: github.com/go-sql-driver, desc: the library links no driver }
        beside-library: # the library links these
          files: ["${base-path}/internal/{hidden,retry}/**", "!$test"]
          allow: [$gostd, gorm.io/gorm$]
        relaygql-parts:
          files: ["${base-path}/relay/relaygql/internal/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: github.com/edgewise-go/edgewise/relay/relaygql/internal/limits, desc: only package relaygql joins its parts }
            - { pkg: github.com/edgewise-go/edgewise/relay/relaygql/internal/fastpath, desc: only package relaygql joins its parts }
            - { pkg: github.com/edgewise-go/edgewise/relay/relaygql/internal/incremental, desc: only package relaygql joins its parts }
            - { pkg: github.com/edgewise-go/edgewise/relay/relaygql/internal/transport, desc: only package relaygql joins its parts }
        relaygql-http:
          files: ["${base-path}/relay/relaygql/internal/**", "!**/transport/**", "!$test"]
          list-mode: lax
          deny:
            - { pkg: net/http, desc: only the transport knows HTTP }
        serve: # projects from init link it
          files: ["${base-path}/serve/**", "!$test"]
          list-mode: lax
          allow: [github.com/edgewise-go/edgewise/relay, github.com/edgewise-go/edgewise/serve, github.com/edgewise-go/edgewise/internal/cli, github.com/edgewise-go/edgewise/internal/database]
          deny:
            - { pkg: github.com/edgewise-go/edgewise, desc: serve knows nothing of the workspace or of init }
        scaffold:
          files: ["${base-path}/internal/scaffold/**", "!$test"]
          list-mode: lax
          allow: [github.com/edgewise-go/edgewise/relay, github.com/edgewise-go/edgewise/internal/scaffold, github.com/edgewise-go/edgewise/internal/hidden, github.com/edgewise-go/edgewise/internal/cli, github.com/edgewise-go/edgewise/internal/database]
          deny:
            - { pkg: github.com/edgewise-go/edgewise, desc: init knows nothing of the workspace or of serve }
        open:
          files: ["${base-path}/internal/open/**", "!$test"]
          list-mode: lax
          allow: [github.com/edgewise-go/edgewise/relay, github.com/edgewise-go/edgewise/internal/scaffold, github.com/edgewise-go/edgewise/internal/database]
          deny:
            - { pkg: github.com/edgewise-go/edgewise, desc: open knows nothing of the workspace or of serve }
        export:
          files: ["${base-path}/internal/export/**", "!$test"]
          list-mode: lax
          allow: [github.com/edgewise-go/edgewise/relay$, github.com/edgewise-go/edgewise/internal/cli]
          deny:
            - { pkg: github.com/edgewise-go/edgewise, desc: export knows a server only over HTTP }
        workspace:
          files: ["${base-path}/internal/workspace/**", "${base-path}/graph/**", "${base-path}/model/**", "!$test"]
          list-mode: lax
          allow: [github.com/edgewise-go/edgewise/relay, github.com/edgewise-go/edgewise/model, github.com/edgewise-go/edgewise/internal/workspace, github.com/edgewise-go/edgewise/internal/store, github.com/edgewise-go/edgewise/internal/cli, github.com/edgewise-go/edgewise/internal/database]
          deny:
            - { pkg: github.com/edgewise-go/edgewise, desc: "the workspace knows nothing of init, of serve or of the command" }
        shared:
          files: ["${base-path}/internal/database/**", "${base-path}/internal/cli/**", "!$test"]
          list-mode: lax
          allow: [github.com/edgewise-go/edgewise/relay$, github.com/edgewise-go/edgewise/relay/relayfeed, github.com/edgewise-go/edgewise/internal/hidden, github.com/edgewise-go/edgewise/internal/retry]
          deny:
            - { pkg: github.com/edgewise-go/edgewise, desc: what all the parts share uses none of them }
        product:
          files: ["!$test", "!**/internal/testkit/**", "!${base-path}/e2e/**"]
          list-mode: lax
          deny:
            - { pkg: github.com/edgewise-go/edgewise/internal/testkit, desc: only tests import the test kit }
            - { pkg: github.com/edgewise-go/edgewise/e2e, desc: only tests import it }
  exclusions:
    presets: [std-error-handling]
    paths: [node_modules]
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/edgewise-go/edgewise]
