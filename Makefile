PYTHON ?= python3
OUT ?= out/demo
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup --durations 10

.PHONY: demo test test-slow test-all test-paraviews lint docs promises generated benchmark clean

demo: .venv/.run
	$(BIN)/orevista demo --out "$(OUT)"

test: .venv/.test
	$(PYTEST) -m "not slow"

test-slow: .venv/.test
	$(PYTEST) -m slow

test-all: test test-slow

# ParaView 5.13 and 6, from Debian's later releases.
test-paraviews:
	for suite in trixie sid; do bash .ci/in_debian $$suite pytest tests/plugin/paraview || exit; done

# mypy and import-linter cannot follow an editable install, so they read a plain one.
lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build
	$(BIN)/pip install --quiet --no-deps --target build/site .
	cd build/site && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p orevista
	cd build/site && ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache
	rm -rf build

docs: .venv/.lint
	$(BIN)/mkdocs build --quiet --strict --config-file .mkdocs.yml

promises: .venv/.test
	PYTHONPATH=tests $(BIN)/python tests/promises/listing.py

generated: .venv/.run
	$(BIN)/python -m orevista.signatures
	$(BIN)/python docs/make_reference.py > docs/reference.md

benchmark: .venv/.run
	$(BIN)/python examples/benchmarks/speed.py --into docs/accuracy-and-speed.md \
		$(addprefix --bauxite=,$(wildcard ../shared/data/pit/bauxitemed.dat.gz))

clean:
	rm -rf .venv build out

.venv/.run: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.run
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
