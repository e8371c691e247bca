# The front door. Each target first installs the Debian packages that it lacks.
BUILD ?= build
WERROR ?= OFF
UNITY ?= ON
PREFIX ?= /usr/local
CYCLES ?= 200
FUZZ_SECONDS ?= 300
JOBS ?= $(shell nproc)

MAKEFLAGS += --no-print-directory
.NOTPARALLEL:
.PHONY: all configure install deb demo test test-guest test-sanitized soak fuzz
.PHONY: accuracy study bench reproduce apart lint format clean

build_targets = cmake --build $(BUILD) --parallel $(JOBS) --target
build_sanitized = CC=clang CXX=clang++ cmake -S . -B $(BUILD)/$(1) -G Ninja --log-level=WARNING \
	-DTESSERA_SANITIZE=ON -DCMAKE_UNITY_BUILD=ON -DCMAKE_CXX_FLAGS="$(2)" && \
	cmake --build $(BUILD)/$(1) --parallel $(JOBS) --target
# These two kinds of coverage depend on addresses, which differ from run to run.
repeatable = -fno-sanitize-coverage=trace-cmp,stack-depth

all: configure
	@$(build_targets) all

configure:
	@scripts/install-packages build
	@cmake -S . -B $(BUILD) -G Ninja --log-level=WARNING \
		-DCMAKE_BUILD_TYPE=Release -DTESSERA_WERROR=$(WERROR) -DCMAKE_UNITY_BUILD=$(UNITY)

install: configure
	@$(build_targets) tessera tessera_library
	@DESTDIR="$(DESTDIR)" cmake --install $(BUILD) --prefix "$(PREFIX)" --strip >/dev/null
	@echo "Installed $(DESTDIR)$(PREFIX)/bin/tessera"

deb: all
	@scripts/install-packages deb
	@cpack --config $(BUILD)/CPackConfig.cmake -B $(BUILD)

demo: configure
	@scripts/install-packages demo
	@$(build_targets) tessera
	@scripts/demo $(BUILD)/tessera $(BUILD)/demo

test: all
	@scripts/install-packages test deb reproduce
	@scripts/unpack-slurm $(BUILD)/slurm
	@$(build_targets) tests
	@scripts/test $(BUILD) --parallel $(JOBS) $(if $(LABEL),--label-regex '^$(LABEL)$$')

test-guest: all
	@scripts/install-packages guest
	@$(build_targets) tests
	@scripts/test-guest $(BUILD)

soak: all
	@scripts/install-packages test
	@$(build_targets) tests
	@TESSERA_CYCLES=$(CYCLES) $(BUILD)/tests/tests '[soak]'

# Optimising makes the fuzzers ten times as fast, and their build too slow for the tests.
test-sanitized: all
	@scripts/install-packages test sanitize
	@$(build_targets) unit_tests
	@$(call build_sanitized,sanitized,-O0 $(repeatable)) fuzz sanitized-tests
	@RC_PARAMS='seed=1 max_success=10 max_size=400' \
		$(BUILD)/sanitized/tests/fuzz/sanitized-tests -# '~[long]~[.]~[#replay_test]'
	@scripts/fuzz $(BUILD)/sanitized seeded

fuzz:
	@scripts/install-packages build sanitize
	@$(call build_sanitized,fuzz,-O1) fuzz
	@scripts/fuzz $(BUILD)/fuzz $(FUZZ_SECONDS) $(TARGETS)

bench: all
	@scripts/install-packages bench demo
	@workloads/bench/bench.py $(BUILD) $(ONLY)
ifndef ONLY
	@scripts/bench-capture $(BUILD)
	@$(BUILD)/workloads/bench-shadow $(BUILD)/tessera-shadow
	@$(BUILD)/workloads/bench-replay $(BUILD)/tessera $(BUILD)/bench
endif

accuracy: all
	@scripts/install-packages accuracy
	@workloads/accuracy/accuracy.py $(BUILD) $(PARTS) $(OPTIONS)

study: all
	@scripts/install-packages study reproduce
	@PYTHONPATH=workloads/reproduce workloads/study/study.py $(BUILD) docs

reproduce: all
	@scripts/install-packages reproduce
	@workloads/reproduce/reproduce.py $(BUILD)/tessera docs
	@$(BUILD)/tessera models --markdown >docs/designs.md

# A unity build hides a file that lacks an include. Nothing runs this, so it is not optimised.
apart:
	@scripts/install-packages build
	@cmake -S . -B $(BUILD)/apart -G Ninja --log-level=WARNING -DTESSERA_WERROR=$(WERROR) \
		-DCMAKE_UNITY_BUILD=OFF
	@cmake --build $(BUILD)/apart --parallel $(JOBS) --target all tests

lint: all
	@scripts/install-packages lint
	@scripts/lint $(BUILD)

format:
	@scripts/install-packages lint
	@git ls-files --cached --others --exclude-standard '*.cpp' '*.c' '*.h' | xargs clang-format -i
	@/usr/bin/black --quiet --line-length 100 workloads tests

clean:
	rm -rf $(BUILD)
