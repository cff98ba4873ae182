PYTHON ?= python3
NATIVE_SOURCES := setup.py pyproject.toml \
    $(wildcard csrc/*.[ch] csrc/*/*.[ch] csrc/*/*.inc csrc/flags.txt edgeclean/*/*.pyx edgeclean/*/*.pxd)
C_SOURCES := $(shell find benchmarks csrc device edgeclean tests -name '*.[ch]' -o -name '*.inc' | grep -v -e released/ -e csrc/weights.c)
C_WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wvla -Werror
PYTORCH := $(shell grep -o 'torch==[0-9.]*' pyproject.toml)
EARLIER_RELEASE := d50842f

.PHONY: demo test test-packaging test-training test-device test-arm test-tools test-boot bench lint clean

demo: .venv-demo/installed
	@echo "Cleaning 15 s of simulated EEG in real time. Each line is something that was removed."
	.venv-demo/bin/edgeclean run demo --seconds 15

test: .venv/installed
	.venv/bin/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder -m "not packaging"

# It builds and installs a wheel, so it needs the package index.
test-packaging: .venv/installed
	.venv/bin/python -m pytest -m packaging

# It adds PyTorch to the environment, which nothing else needs.
test-training: .venv/installed
	.venv/bin/pip install --quiet --disable-pip-version-check '$(PYTORCH)'
	.venv/bin/mypy --strict training
	.venv/bin/python -m pytest tests/training

# Two halves of about the same length, side by side.
test-device: .venv/installed
	$(MAKE) --no-print-directory --jobs=2 --output-sync test-arm test-tools

test-arm: .venv/installed
	.venv/bin/python -m pytest tests/device/test_arm.py

test-tools: .venv/installed
	.venv/bin/python -m pytest tests/device --ignore=tests/device/test_arm.py --ignore=tests/device/test_boot.py

# Boots Debian under QEMU. It needs root, and is not part of CI.
test-boot: .venv/installed build/trixie.tar build/$(EARLIER_RELEASE).tar.gz
	EDGECLEAN_DEBIAN_ROOT=build/trixie.tar EDGECLEAN_EARLIER_BUNDLE=build/$(EARLIER_RELEASE).tar.gz \
	    .venv/bin/python -m pytest --exitfirst --verbose --durations=0 tests/device/test_boot.py

build/trixie.tar: tests/device/debian-root.sh
	sh $< $@

build/$(EARLIER_RELEASE)/built: | .venv/installed
	mkdir -p $(@D)
	git archive $(EARLIER_RELEASE) | tar -x -C $(@D)
	.venv/bin/pip install --quiet --disable-pip-version-check 'setuptools>=77'
	cd $(@D) && "$(CURDIR)/.venv/bin/python" setup.py --quiet build_ext --inplace
	touch $@

build/$(EARLIER_RELEASE).tar.gz: build/$(EARLIER_RELEASE)/built
	cd $(<D) && "$(CURDIR)/.venv/bin/python" -m edgeclean bundle -o ../$(@F)

bench: .venv-bench/installed build/$(EARLIER_RELEASE)/built
	.venv-bench/bin/python -m pytest benchmarks
	.venv-bench/bin/python benchmarks/gateway.py

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy --strict edgeclean
	.venv/bin/mypy --strict device
	.venv/bin/shellcheck device/*.sh device/bin/* tests/device/*.sh
	.venv/bin/clang-format --dry-run --Werror $(C_SOURCES)
	for source in csrc/*.c; do $(CC) -std=c11 -O2 $(C_WARNINGS) -c $$source -o /dev/null || exit; done

clean:
	rm -rf .venv .venv-demo .venv-bench build csrc/build device/firmware/build dist *.egg-info edgeclean/*/*.so

.venv/installed: EXTRAS = [test,lint]
.venv-bench/installed: EXTRAS = [bench]
%/installed: $(NATIVE_SOURCES)
	@echo "Making a Python environment in $*, unless there is one."
	@test -x $*/bin/pip || $(PYTHON) -m venv $*
	@echo "Downloading the libraries and compiling the C. This takes a minute or two, once."
	$*/bin/pip install --quiet --disable-pip-version-check --editable '.$(EXTRAS)'
	touch $@
