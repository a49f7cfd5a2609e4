GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
BUILD = CGO_ENABLED=0 $(GO) build -trimpath -ldflags '-X github.com/quotekeeper/quotekeeper/internal/version.stamped=$(VERSION)'

.PHONY: build demo test race soak interop fuzz clean

build:
	$(BUILD) -o bin/quotekeeper ./cmd/quotekeeper

demo: build
	bin/quotekeeper demo

test:
	$(GO) test ./...

race:
	$(GO) test -race -short ./...

# 10,000 seeded storms, then 100 kills of the real binary.
soak:
	$(GO) test -count=1 -timeout 1h -run TestFaultSimulation ./internal/dryrun -seeds 10000
	$(GO) test -count=1 -timeout 1h -run TestSIGKILL -v ./cmd/quotekeeper -kills 50

# Needs g++ and QuickFIX C++ (Debian's libquickfix-dev).
interop:
	$(GO) test -count=1 -tags interop -run Interop ./cmd/quotekeeper

FUZZTIME ?= 30s
fuzz:
	for package in feed internal/table internal/fix internal/journal; do \
		$(GO) test -run '^$$' -fuzz . -fuzztime $(FUZZTIME) ./$$package || exit; \
	done

clean:
	rm -rf bin dist
