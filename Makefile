PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11 python; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
PYTHONS ?= python3.11 python3.12 python3.13
BIN := .venv/bin
CATALOGUES := $(wildcard tui/locale/*/LC_MESSAGES/*.po)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c .ci/constraints.txt

.PHONY: demo test lint screenshots bench soak fuzz growth messages keys refusals check-ssh check-bridge check-install check-windows clean

demo: .venv/.runtime
	@$(BIN)/tahta demo

test: lint
	$(BIN)/pytest -n 3

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

screenshots: .venv/.development $(CATALOGUES:.po=.mo)
	$(BIN)/python -m tools.screenshots

bench: .venv/.development $(CATALOGUES:.po=.mo)
	$(BIN)/python -m tests.benchmarks $(BENCH)

soak: .venv/.development
	$(BIN)/python -m tests.soak

fuzz: .venv/.development
	$(INSTALL) atheris
	$(BIN)/python -m tests.fuzz $(FUZZ)

growth: .venv/.development
	$(BIN)/python -m tests.fuzz.growth

messages: .venv/.development
	$(BIN)/python -m tools.messages

keys: .venv/.development
	$(BIN)/python -m tools.keys_page

refusals: .venv/.development
	$(BIN)/python -m tools.refusals_page

check-ssh: .venv/.development
	$(BIN)/pytest -n 4 -rP tests/remote/over_ssh.py

check-bridge: .venv/.development
	$(BIN)/pytest -rs tests/adapters/stream/bridge/under_mono.py

check-install: .venv/.development
	$(BIN)/mypy --platform win32
	$(BIN)/python -m tests.check_install $(PYTHONS)

check-windows: .venv/.development
	$(BIN)/mypy --platform win32
	$(BIN)/python -m tests.windows $(WINDOWS)

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache .hypothesis .fuzz .wine .import_linter_cache

.venv/.created:
	@test -n "$(PYTHON)" || { echo "Tahta needs Python 3.11 or later. Name yours: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv .venv
	@touch $@

%.mo: %.po | .venv/.development
	$(BIN)/pybabel -q compile -i $< -o $@

# Installing compiles the catalogues.
.venv/.runtime: .venv/.created pyproject.toml .ci/constraints.txt $(CATALOGUES)
	$(INSTALL) -e .
	@touch $@

.venv/.development: .venv/.created pyproject.toml .ci/constraints.txt
	$(INSTALL) -e '.[dev]'
	@touch $@ .venv/.runtime
