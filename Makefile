PYTHON ?= python3
VENV ?= .venv
OUT ?= out

BIN := $(VENV)/bin
INSTALL ?= $(BIN)/pip install --quiet
RUN := $(BIN)/sphere-minima
CENSUS := $(BIN)/python -m catalog.builders.census

.PHONY: catalog test test-quick lint docs test-oldest bench bench-build bench-landscape bench-lookups bench-lowest bench-points bench-shortcuts antipodal census clean

# Build ne and nc for N = 4 to 65, validate them, and write the ALL_LEVELS files.
catalog: $(VENV)/installed | $(OUT)
	$(RUN) build --db $(OUT)/catalog.duckdb --potential ne --potential nc --n 4-65 $(if $(SEED),--seed $(SEED))
	$(RUN) validate --db $(OUT)/catalog.duckdb
	for p in ne nc; do \
		$(RUN) export $(OUT)/$$p.mat --db $(OUT)/catalog.duckdb --potential $$p && \
		$(RUN) export $(OUT)/$${p}_saddles.mat --db $(OUT)/catalog.duckdb --potential $$p --saddles || exit; \
	done

test: $(VENV)/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

test-quick: $(VENV)/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow"

# The oldest versions that pyproject.toml allows, in an environment of their own.
test-oldest:
	$(PYTHON) -m tests.oldest $(OUT)/oldest

# mypy sees the package as the wheel lays it out.
lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build && mkdir -p build/catalog/data
	cp -r catalog benchmarks pyproject.toml build
	cp -r builders validators build/catalog && cp data/__init__.py build/catalog/data
	cd build && $(abspath $(BIN))/mypy --cache-dir ../.mypy_cache catalog benchmarks

# The manual as a site with a search. A warning fails it.
docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs $(OUT)/docs

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks.relaxation

bench-build: $(VENV)/installed
	$(BIN)/python -m benchmarks.building

bench-landscape: $(VENV)/installed-formats
	$(BIN)/python -m benchmarks.landscape

bench-lookups: $(VENV)/installed
	$(BIN)/python -m benchmarks.lookups

bench-lowest: $(VENV)/installed
	$(BIN)/python -m benchmarks.lowest

bench-points: $(VENV)/installed
	$(BIN)/python -m benchmarks.points

bench-shortcuts: $(VENV)/installed
	$(BIN)/python -m benchmarks.shortcuts

# Run or resume the steps of data/census.toml that FOLDER lacks, or STEPS of them, and pack them.
FOLDER ?= data/shipped
census: $(VENV)/installed | $(OUT)
	$(CENSUS) run $(OUT)/census $(FOLDER) $(if $(STEPS),--steps $(STEPS))
	$(CENSUS) pack $(OUT)/census $(FOLDER)

# Search on for the shipped antipodal sets. Another SEED makes other starts.
antipodal: $(VENV)/installed
	$(BIN)/python -m catalog.builders.search.antipodal data/antipodal $(if $(SEED),--seed $(SEED))

clean:
	rm -rf $(VENV) build dist

$(OUT):
	mkdir -p $@

$(VENV)/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	touch $@

# A peer that cannot be installed is reported by the benchmark.
$(VENV)/installed-bench: $(VENV)/installed
	-$(INSTALL) pele
	touch $@

# One extra of the package, or several with commas between.
$(VENV)/installed-%: $(VENV)/installed
	$(INSTALL) --editable ".[$*]"
	touch $@
