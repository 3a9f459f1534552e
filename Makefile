# make             build target/release/thac
# make test        the tests that need only Rust and cc
# make test-all    those and the rest; run scripts/install-test-tools first
# make lint        formatting, lints and types; needs the same tools
# make bench       time the benchmarks beside their C twins
# make dist        an archive in dist/
# make install     into $(DESTDIR)$(PREFIX)

PREFIX ?= /usr/local
CARGO ?= cargo
CARGO_TARGET_DIR ?= target

RELEASE := $(CARGO_TARGET_DIR)/release/thac
# The binary that `bench`, `dist` and `install` take.
THAC := $(RELEASE)
TOOLS := $(abspath $(CARGO_TARGET_DIR))/tools
VENV := $(TOOLS)/venv/bin
CARGO_TEST := $(CARGO) test --workspace --locked
VALGRIND := valgrind --quiet --error-exitcode=1 --leak-check=full \
	--show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect

ifneq ($(wildcard $(TOOLS)/cross-rustc),)
export THAC_CROSS_RUSTC ?= $(TOOLS)/cross-rustc
endif

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ARCHIVE := thac-$(VERSION)-$(shell uname -m)-$(shell uname -s | tr A-Z a-z)
SHARE := $(DESTDIR)$(PREFIX)/share
SOURCES := Cargo.toml Cargo.lock $(shell find compiler runtime -type f)
MANUAL := $(wildcard README.md LICENSE*) docs examples
MAN_PAGES := $(wildcard docs/man/*.[1-9])

.PHONY: all test test-all test-aarch64 test-valgrind test-external lint bench dist install tools

all:
	$(CARGO) build --release --locked

# Not `all`, so that `make && sudo make install` does not run cargo as root.
$(RELEASE): $(SOURCES)
	$(MAKE) all
	touch $@

test:
	$(CARGO_TEST)

test-all: tools test test-aarch64 test-valgrind test-external

test-aarch64: tools
	THAC_TEST_TARGET=aarch64-unknown-linux-gnu THAC_TEST_RUNNER=qemu-aarch64 \
		$(CARGO_TEST) --test conformance

# The unit tests of the runtime's unsafe code. A block that is lost is an error too.
test-valgrind:
	$(CARGO_TEST) --lib --config "target.'cfg(unix)'.runner = '$(VALGRIND)'" -- heap:: memory::

# `cargo build` would compile thac again, without the features that the tests turn on.
test-external: tools
	$(CARGO_TEST) --test conformance --no-run
	THAC=$(CARGO_TARGET_DIR)/debug/thac $(VENV)/pytest

lint: tools
	$(CARGO) fmt --all --check
	$(CARGO) fmt --check --manifest-path fuzz/Cargo.toml
	$(CARGO) clippy --workspace --all-targets --locked -- -D warnings
	$(VENV)/ruff check
	$(VENV)/ruff format --check
	$(VENV)/mypy
	shellcheck .ci/run scripts/* fuzz/run tests/released/record
	mandoc -Tlint -Wwarning $(MAN_PAGES)

tools:
	@test -x $(VENV)/pytest || { echo 'Run scripts/install-test-tools first.' >&2; exit 1; }

bench: $(THAC)
	tests/bench/compare $(THAC)

dist: $(THAC)
	rm -rf dist/$(ARCHIVE)
	mkdir -p dist/$(ARCHIVE)
	cp -R $(MANUAL) dist/$(ARCHIVE)
	mkdir dist/$(ARCHIVE)/editors && cp -R editors/vim dist/$(ARCHIVE)/editors
	install -m 755 $(THAC) dist/$(ARCHIVE)/thac
	tar -czf dist/$(ARCHIVE).tar.gz --exclude __pycache__ -C dist $(ARCHIVE)
	rm -rf dist/$(ARCHIVE)

install: $(THAC)
	install -d "$(DESTDIR)$(PREFIX)/bin" "$(SHARE)/doc/thac" "$(SHARE)/bash-completion/completions" \
		"$(SHARE)/zsh/site-functions" "$(SHARE)/fish/vendor_completions.d" "$(SHARE)/thac"
	install -m 755 $(THAC) "$(DESTDIR)$(PREFIX)/bin/thac"
	for page in $(MAN_PAGES); do \
		folder="$(SHARE)/man/man$${page##*.}"; \
		install -d "$$folder" && install -m 644 $$page "$$folder" || exit; \
	done
	umask 022 && cp -R $(MANUAL) "$(SHARE)/doc/thac" && cp -R editors/vim "$(SHARE)/thac" \
		&& $(THAC) completions bash >"$(SHARE)/bash-completion/completions/thac" \
		&& $(THAC) completions zsh >"$(SHARE)/zsh/site-functions/_thac" \
		&& $(THAC) completions fish >"$(SHARE)/fish/vendor_completions.d/thac.fish"
