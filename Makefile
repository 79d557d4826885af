PYTHON ?= python3
VENV ?= .venv
OUT ?= out

BIN := $(VENV)/bin
RUN := $(BIN)/sphere-minima
BUILD := $(RUN) build --db $(OUT)/census.duckdb
COULOMB := $(BUILD) --potential coulomb
IMPROVE := $(COULOMB) --strategy transfer,neighbours,defects,anneal
CENSUS := $(BUILD) --potential ne,nc,coulomb,log,inverse_square
TRANSFER := $(CENSUS) --strategy transfer --lowest-above 120
# Prints the sizes whose lowest was reached at most twice.
IN_DOUBT := $(RUN) sql --db $(OUT)/census.duckdb --format csv "SELECT N FROM coverage \
	WHERE potential = 'coulomb' AND N BETWEEN 201 AND 405 AND lowest_reached <= 2" | tail -n +2 | paste -sd,

.PHONY: catalog test test-quick lint docs test-oldest bench bench-build bench-lookups bench-lowest bench-shortcuts census clean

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
	rm -rf build && $(BIN)/pip wheel --quiet --no-deps --wheel-dir build .
	$(BIN)/python -m zipfile --extract build/*.whl build/wheel
	cp -r benchmarks pyproject.toml build/wheel
	cd build/wheel && $(abspath $(BIN))/mypy catalog benchmarks

# The manual as a site with a search. A warning fails it.
docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs $(OUT)/docs

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks.relaxation

bench-build: $(VENV)/installed
	$(BIN)/python -m benchmarks.building

bench-lookups: $(VENV)/installed
	$(BIN)/python -m benchmarks.lookups

bench-lowest: $(VENV)/installed
	$(BIN)/python -m benchmarks.lowest

bench-shortcuts: $(VENV)/installed
	$(BIN)/python -m benchmarks.shortcuts

# Make the runs of the census on a copy of the shipped catalog, and add what they find to it.
# After an interruption, go on by hand from the line that broke off.
census: $(VENV)/installed | $(OUT)
	$(RUN) export $(OUT)/census.duckdb
	$(CENSUS) --n 2-120 --strategy random,symmetric,transfer --starts 40 --seed 1
	$(CENSUS) --n 2-120 --seed 2
	$(CENSUS) --n 121-200 --seed 3
	$(BUILD) --potential ne,nc --n 81-120 --strategy growth --keep 12 --seed 4
	$(CENSUS) --n 91-120 --seed 5
	$(CENSUS) --n 2-120 --strategy growth,removal,transfer --seed 6
	$(COULOMB) --n 201-430 --effort 0.6 --seed 11
	$(COULOMB) --n 431-750 --effort 0.15 --seed 12
	$(COULOMB) --n 751-1000 --effort 0.1 --seed 13
	$(BUILD) --potential log,inverse_square --n 201-430 --strategy transfer,lattice --effort 0.06 --seed 14
	$(TRANSFER) --n 201-750 --seed 15
	$(COULOMB) --n 201-405 --effort 1.2 --seed 21
	$(COULOMB) --n 406-550 --effort 0.4 --seed 22
	$(COULOMB) --n 876-1000 --effort 0.25 --seed 23
	$(TRANSFER) --n 876-1000 --keep 3 --seed 24
	$(COULOMB) --n 751-875 --effort 0.1 --seed 25
	$(TRANSFER) --n 751-875 --keep 3 --seed 26
	$(COULOMB) --n 201-405 --strategy lattice,freeze --effort 0.8 --seed 27
	$(COULOMB) --n 201-405 --strategy neighbours,defects,anneal --effort 0.6 --seed 28
	$(COULOMB) --n "$$($(IN_DOUBT))" --strategy lattice --starts 2500 --seed 29
	$(TRANSFER) --n 201-405 --keep 12 --seed 30
	$(TRANSFER) --n 406-550 --keep 6 --seed 31
	$(COULOMB) --n 121-200 --effort 0.6 --seed 32
	$(BUILD) --potential ne,nc,log,inverse_square --n 121-200 --effort 0.25 --seed 33
	$(COULOMB) --n 901-1000 --strategy neighbours,defects,anneal --effort 0.15 --seed 34
	$(TRANSFER) --n 901-1000 --keep 2 --seed 35
	$(COULOMB) --n 551-750 --effort 0.25 --seed 36
	$(COULOMB) --n 201-405 --strategy lattice --starts 3000 --seed 37
	$(IMPROVE) --n 201-405 --effort 0.6 --seed 38
	$(TRANSFER) --n 201-405 --keep 8 --seed 39
	$(TRANSFER) --n 551-750 --keep 2 --seed 40
	$(COULOMB) --n 346-405 --effort 2.5 --seed 41
	$(IMPROVE) --n 346-405 --effort 0.5 --seed 42
	$(TRANSFER) --n 346-405 --keep 2 --seed 43
	$(COULOMB) --n 406-550 --strategy lattice --starts 1500 --seed 46
	$(IMPROVE) --n 406-550 --effort 0.6 --seed 47
	$(TRANSFER) --n 406-550 --keep 2 --seed 48
	$(COULOMB) --n 801-1000 --effort 0.15 --seed 44
	$(IMPROVE) --n 801-1000 --effort 0.15 --seed 45
	$(TRANSFER) --n 801-1000 --keep 2 --seed 49
	$(COULOMB) --n 801-1000 --strategy lattice --starts 150 --seed 52
	$(IMPROVE) --n 801-1000 --effort 0.15 --seed 53
	$(TRANSFER) --n 801-1000 --keep 2 --seed 54
	$(COULOMB) --n 551-800 --strategy lattice --starts 250 --seed 49
	$(IMPROVE) --n 551-800 --effort 0.15 --seed 50
	$(TRANSFER) --n 551-800 --keep 2 --seed 51
	$(BIN)/python -m catalog.builders.release $(OUT)/census.duckdb data/shipped

clean:
	rm -rf $(VENV) build dist

$(OUT):
	mkdir -p $@

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

# A peer that cannot be installed is reported by the benchmark.
$(VENV)/installed-bench: $(VENV)/installed
	-$(BIN)/pip install --quiet pele
	touch $@

# One extra of the package, or several with commas between.
$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
