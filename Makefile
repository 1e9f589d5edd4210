PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A package's newest release may have no wheel, as happens to heyoka. An older wheel is then taken, and nothing is built.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary
BUILD_KERNEL := $(BIN)/python setup.py --quiet build_ext --inplace --force

.PHONY: run test long-test lint paper bench survey proof-survey sanitize other-builds kernel clean

run: kernel
	$(BIN)/plc run configs/piv_rapid_growth.yaml

test: $(VENV)/.with-dev kernel
	$(BIN)/pytest -q -n 2 --dist worksteal

long-test: $(VENV)/.with-dev kernel
	$(BIN)/pytest -q -n 2 --dist worksteal -m long

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

paper: kernel
	$(BIN)/plc paper

bench: $(VENV)/.with-bench kernel
	$(BIN)/python -m benchmarks.run

survey: kernel
	$(BIN)/python -m benchmarks.survey

proof-survey: kernel
	$(BIN)/python -m benchmarks.proofs

sanitize: $(VENV)/.with-dev kernel
	bash .ci/sanitize $(abspath $(BIN))/python

other-builds: $(VENV)/.with-dev
	bash .ci/other-builds $(abspath $(BIN))/python

# Results in runs/ are kept.
clean:
	rm -rf .venv build dist *.egg-info painlevecli/kernel/_native.*.so
	rm -rf .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV) || { sh .ci/system-packages && $(PYTHON) -m venv $(VENV); }

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable . "setuptools>=77"
	@touch $@

$(VENV)/.with-%: $(VENV)/.installed
	$(INSTALL) --editable ".[$*]"
	@touch $@

# The library's name depends on the environment's Python, so a second make looks at it.
kernel: $(VENV)/.installed
	@$(MAKE) --silent painlevecli/kernel/_native$$($(BIN)/python -c \
		"import sysconfig; print(sysconfig.get_config_var('EXT_SUFFIX'))")

# Without the tools to build it, and the right to install them, plc runs on the Python twin.
painlevecli/kernel/_native.%.so: setup.py $(wildcard painlevecli/kernel/native/*.[ch])
	@echo "Building the compiled kernel" >&2
	@rm -rf $@ build
	@$(BUILD_KERNEL)
	@if [ ! -f $@ ] && sh .ci/system-packages; then $(BUILD_KERNEL) && [ -f $@ ]; fi
