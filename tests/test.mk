# `make test` and the system tests. docs/testing.md describes the suites.

JOBS ?= $(shell nproc)
# For a sub-make: use every core, unless the user chose a number.
PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

SUITES := unit packet fuzz system
SANITIZED := $(BUILD)/san/srxdp $(BUILD)/san/srxdp-cni
# System tests spend much of their time waiting, so there are more workers than cores.
WORKERS ?= $(shell echo $$(($(JOBS) < 6 ? $(JOBS) + 2 : 8)))
PYTEST = BUILD=$(BUILD) PYTHONDONTWRITEBYTECODE=1 $(PYTHON) -m pytest

.PHONY: test test-system
test: ## run all tests but those of test-vm, as root
	@tests/privileges test
	@$(MAKE) $(PARALLEL) all $(SANITIZED) $(UNIT_TESTS) $(PACKET_TESTS)
	+@MAKE="$(MAKE_COMMAND) $(PARALLEL)" tests/run $(BUILD)/logs $(SUITES)

test-system: all $(SANITIZED) ## run the tests in network namespaces; ARGS go to pytest
	@$(PYTEST) -q -n $(WORKERS) --durations=10 tests/system $(ARGS)
