GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
LDFLAGS = -X github.com/quotekeeper/quotekeeper/internal/base/version.stamped=$(VERSION)

PREFIX ?= /usr/local

.PHONY: build demo test race apidiff seeds soak interop browser failover cluster fuzz bench install dist clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o bin/quotekeeper ./cmd/quotekeeper

demo: build
	bin/quotekeeper demo

# Most of the slow tests only wait, so more run at once than there may be cores.
test:
	$(GO) test -parallel 8 ./...

race:
	$(GO) test -race -short -parallel 8 ./...

# The public packages against both releases, 8659fc5 and 13756af.
apidiff:
	GO='$(GO)' scripts/apidiff

# The model and the stress tests, with more seeds than `make test` plays.
SEEDS ?= 10000
seeds:
	$(GO) test -count=1 -timeout 2h -run TestModel ./internal/testkit/model -seeds $(SEEDS)
	$(GO) test -count=1 -timeout 2h -run TestFaultSimulation ./internal/driver/dryrun -seeds $(SEEDS)

# Those, then eight months with nobody at the desk, and 150 kills of the real binary.
soak: seeds
	$(GO) test -count=1 -timeout 1h -parallel 4 -run TestAMonth ./internal/testkit/model -months 8
	$(GO) test -count=1 -timeout 1h -run TestSIGKILL -v ./cmd/quotekeeper -kills 50

# Needs g++ and QuickFIX C++ (Debian's libquickfix-dev).
interop:
	$(GO) test -count=1 -tags interop -run Interop ./cmd/quotekeeper

# Needs Chromium.
browser:
	$(GO) test -count=1 -p 1 -tags browser -run Browser ./internal/record/audit ./internal/console

# etcd's server is a module of its own, so that none of it is in the binary.
bin/etcd: tools/etcd/go.mod tools/etcd/go.sum tools/etcd/main.go
	$(GO) build -C tools/etcd -trimpath -o ../../bin/etcd .

ETCD ?= bin/etcd
WITH_ETCD = QUOTEKEEPER_ETCD='$(abspath $(ETCD))'

failover: build $(ETCD)
	$(WITH_ETCD) $(GO) run ./internal/testkit/clustertest/failover -program bin/quotekeeper

# Real processes under faults. ETCD is the path of another server, and TESTS a pattern.
ROUNDS ?= 100
cluster: build $(ETCD)
	$(WITH_ETCD) $(GO) test -count=1 -tags cluster -run '$(TESTS)' -v ./internal/testkit/clustertest
	$(WITH_ETCD) QUOTEKEEPER_PROGRAM='$(abspath bin/quotekeeper)' \
		$(GO) test -count=1 -timeout 3h -tags cluster -run '$(TESTS)' -v ./internal/testkit/clustertest/pair -rounds $(ROUNDS)

bench: build $(ETCD)
	$(WITH_ETCD) $(GO) run ./internal/testkit/bench -program bin/quotekeeper $(ROWS)

install: build
	install -d '$(DESTDIR)$(PREFIX)/bin' '$(DESTDIR)$(PREFIX)/share/quotekeeper/docs'
	install -m 644 docs/* '$(DESTDIR)$(PREFIX)/share/quotekeeper/docs'
	install -m 755 bin/quotekeeper '$(DESTDIR)$(PREFIX)/bin'
	install -m 644 configs/deploy/* configs/rulebooks/* '$(DESTDIR)$(PREFIX)/share/quotekeeper'

dist:
	VERSION='$(VERSION)' LDFLAGS='$(LDFLAGS)' GO='$(GO)' scripts/dist

FUZZTIME ?= 30s
fuzz:
	for package in feed internal/desk/table internal/connect/fix internal/sim/gateway internal/record/journal; do \
		$(GO) test -run '^$$' -fuzz . -fuzztime $(FUZZTIME) ./$$package || exit; \
	done

clean:
	rm -rf bin dist
