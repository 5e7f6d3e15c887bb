# `make` regenerates every table and figure; `make help` lists the rest.

VENV      ?= .venv
PYTHON    ?= $(if $(and $(wildcard $(VENV)/installed),$(realpath $(VENV)/bin/python)),$(VENV)/bin/python,python3)
JOBS      ?= 2
SOURCE    ?= auto
PROTOCOL  ?= published
USER_DATA ?=
PARAMS    ?=
YES       ?=
RATINGS   ?=
AFRESH    ?=
KEEP_DISAGREEING ?=

COMMA   := ,
BIN     := $(VENV)/bin
STEP    := $(BIN)/python -m tools.steps
PAPERS  := beyond multi_distortion lasso_psd ga_rsim ssvd errata counterexamples cqm compare
CODE    := $(shell find iqa_core iqa_bench notebooks/iqa_papers -name '*.py')
PACKAGE := $(CODE) $(shell find data -type f)
flag     = $(if $(filter-out 0,$($1)),$2)
READY   := $(VENV)/installed

MAKEFLAGS += --no-builtin-rules --no-print-directory $(if $(MAKELEVEL:0=)$(filter clean,$(MAKECMDGOALS)),,-j$(JOBS))
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all
.PHONY: all $(PAPERS) full demo notebooks verify supplement slides assignments test lint lab scores estimates detector fused bench clean help FORCE

# The work is spread over processes, and one thread each keeps the last digits the same everywhere.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
export MKL_NUM_THREADS := 1
export JUPYTER_PREFER_ENV_PATH := 1

# build/source.mk sets FOUND to real, demo or user, and FOLDER to the same, or to custom or incomplete.
# Only a run on all the published scores with the default parameters is copied to figures/.
# The stamp $(OUT)/inputs is rewritten only if the data or the parameters have changed.
CUSTOM  := $(filter-out published,$(PROTOCOL))$(USER_DATA)$(PARAMS)$(filter-out 0,$(IQA_SUBSET))
OPTIONS := $(strip --protocol $(PROTOCOL) $(if $(USER_DATA),--user-data "$(USER_DATA)") $(PARAMS))
ifneq ($(filter all $(PAPERS) notebooks verify supplement,$(or $(MAKECMDGOALS),all)),)
include build/source.mk
endif
OUT      := build/$(FOLDER)
RESULTS  := $(if $(filter build/real,$(OUT)),figures,$(OUT))
EXECUTED := $(PAPERS:%=$(OUT)/%.ipynb)

all: $(RESULTS)/README.md ## every notebook: on real data into figures/, else on the demo set into build/demo/

$(PAPERS): %: $(RESULTS)/%/run.json ## one notebook

full: $(READY) ## fetch and score the five papers' eleven benchmarks (gigabytes), then regenerate everything
	$(BIN)/python -m tools.full $(call flag,YES,--yes) $(call flag,KEEP_DISAGREEING,--keep-disagreeing)
	@$(MAKE) all

demo: ## every notebook on the demo set, into build/demo/
	@$(MAKE) SOURCE=demo all

notebooks: $(EXECUTED) ## store the real-data run's outputs in notebooks/
	$(STEP) store-outputs $(OUT)

verify: $(EXECUTED) ## regenerate the tables, and fail if a committed one disagrees
	$(STEP) verify $(OUT) figures

supplement: build/supplement.zip ## a static site of the results, in build/supplement/, and its zip

slides: $(READY) ## the lecture as slides, in build/slides/; RATINGS=folder puts your class's opinions in it
	$(STEP) slides build/slides $(if $(RATINGS),--ratings "$(RATINGS)")

assignments: build/assignments/README.md ## the exercises without their solutions, in build/assignments/

test: $(VENV)/installed-all ## the tests; those that need real data skip without IQA_MIRROR
	$(BIN)/python -m pytest -n $(JOBS) --dist loadfile -q

lint: $(VENV)/installed-all ## ruff, mypy and the import layers
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Jupyter's usual limit of 10 MiB would drop a phone's photograph on its way to the tour's panel.
lab: $(READY) ## open the notebooks in JupyterLab
	IQA_UPLOAD_MB=100 $(BIN)/jupyter lab notebooks --ServerApp.tornado_settings='{"websocket_max_message_size": 104857600}' \
		$(if $(filter 0,$(shell id -u)),--allow-root)

scores: $(READY) ## bring data/scores/ up to date: IVC, A57, the rebuilt images, the demo set, your whole benchmarks
	$(BIN)/python -m tools.rescore $(call flag,AFRESH,--afresh)

estimates: $(READY) ## make and score the pairs that train the estimates of IFS and SFF
	$(BIN)/python -m tools.made_pairs

detector: $(READY) ## retrain the feature detector of ifs and sff_retrained
	$(BIN)/python -m tools.train_detector

fused: $(READY) ## retrain fused and fused_fast
	$(BIN)/python -m tools.train_fused

bench: $(VENV)/installed-all ## time this project and its peers, into docs/performance.md
	$(BIN)/python tools/benchmarks/run.py
	$(BIN)/python tools/benchmarks/scaling.py

clean: ## remove build/; downloads, cached scores and the environment stay
	rm -rf build

help:
	@sed -n 's/^\([^ :]*\):.*## /\1|/p' Makefile | sed 's/^$$(PAPERS)/PAPER/' | awk -F'|' '{printf "  make %-12s %s\n", $$1, $$2}'
	@echo 'PAPER is one of: $(PAPERS)'

# $(call install,WHAT) takes the versions behind the committed results, or else any that have wheels here.
PIP     := $(BIN)/python -m pip install --quiet --only-binary :all:
install  = $(PIP) --constraint constraints.txt --editable '$1' || { \
	echo 'The versions in constraints.txt could not be installed here. Trying unpinned ones: last digits may differ.' >&2; \
	$(PIP) --editable '$1'; }

# `make PYTHON=other` installs anew if the environment has another interpreter.
ifeq ($(origin PYTHON)$(MAKE_RESTARTS),command line)
ifneq ($(shell $(PYTHON) -c 'import os, sys; print(os.path.realpath(sys.executable))'),$(realpath $(VENV)/bin/python))
$(VENV)/installed: FORCE
endif
endif

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@rm -f $@
	@$(PYTHON) tools/unlink_other_python.py $(VENV)
	$(PYTHON) -m venv $(VENV)
	@echo 'Installing what the notebooks need.'
	@$(call install,.)
	@touch $@

$(VENV)/installed-all: $(VENV)/installed
	@echo 'Installing the extras and the test tools.'
	@$(call install,.[video$(COMMA)cluster$(COMMA)dev])
	@$(PIP) --constraint constraints.txt h5py || echo 'h5py has no wheel here, so one test will be skipped.' >&2
	@touch $@

build/source.mk: $(VENV)/installed $(if $(MAKE_RESTARTS),,FORCE)
	@$(STEP) find-source $@ $(SOURCE) $(if $(CUSTOM),--custom) $(OPTIONS)

$(OUT)/inputs:
	@mkdir -p $(@D) && touch $@

$(EXECUTED): $(OUT)/%.ipynb: notebooks/%.ipynb $(PACKAGE) $(OUT)/inputs $(READY)
	$(BIN)/iqa reproduce $* --out $(OUT) --source $(FOUND) $(OPTIONS)

$(PAPERS:%=$(RESULTS)/%/run.json): $(RESULTS)/%/run.json: $(OUT)/%.ipynb
	@$(STEP) publish $(OUT) $(RESULTS) $*

$(RESULTS)/README.md: $(PAPERS:%=$(RESULTS)/%/run.json)
	@$(STEP) publish $(OUT) $(RESULTS)
	@$(STEP) closing-words $(RESULTS)

build/supplement.zip: $(EXECUTED) build/source.mk $(wildcard docs/*.md iqa_bench/report/pages/templates/*)
	$(BIN)/iqa supplement $(OUT) --out build/supplement

build/assignments/README.md: $(wildcard notebooks/exercises/*.*) tools/assignments.py $(CODE) $(VENV)/installed
	$(STEP) assignments $(@D)
