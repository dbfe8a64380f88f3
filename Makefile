PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: demo test lint wheel benchmark lock

demo: $(INSTALLED)  ## Value a sample portfolio
	@test -e demo/valuation.toml || $(BIN)/deckung init demo
	@$(BIN)/deckung run demo/valuation.toml --overwrite

test: $(INSTALLED)
	$(BIN)/pytest

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pyright
	PYTHONPATH=.typing $(BIN)/lint-imports

wheel: $(INSTALLED)  ## Build the wheel, and prove that it runs outside the checkout
	bash .ci/prove-wheel

benchmark: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

lock:  ## Needs uv
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate -q -o requirements.lock

$(INSTALLED): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps -e .
	@touch $@
