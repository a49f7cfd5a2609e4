GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
BUILD = CGO_ENABLED=0 $(GO) build -trimpath -ldflags '-X github.com/quotekeeper/quotekeeper/internal/version.stamped=$(VERSION)'

.PHONY: build demo test race clean

build:
	$(BUILD) -o bin/quotekeeper ./cmd/quotekeeper

demo: build
	bin/quotekeeper demo

test:
	$(GO) test ./...

race:
	$(GO) test -race -short ./...

clean:
	rm -rf bin dist
