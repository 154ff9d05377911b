PREFIX ?= $(HOME)/.local
CARGO ?= cargo
PYTHON ?= python3
VENV := target/venv
TARGET := $(or $(CARGO_TARGET_DIR),target)
MESHBOOL := $(TARGET)/release/meshbool
SHARE := $(DESTDIR)$(PREFIX)/share

# Homebrew keeps GMP off the compiler's search paths.
BREW := $(shell brew --prefix 2>/dev/null)
ifneq ($(BREW),)
export CPATH := $(BREW)/include$(if $(CPATH),:$(CPATH))
export LIBRARY_PATH := $(BREW)/lib$(if $(LIBRARY_PATH),:$(LIBRARY_PATH))
endif

.PHONY: build demo test module dist soak fuzz bench install install-files fixtures picture gmp venv

build: gmp
	$(CARGO) build --release --locked

demo: build
	$(MESHBOOL) difference fixtures/cube.stl fixtures/sphere.obj -o $(TARGET)/demo.stl
	$(MESHBOOL) info $(TARGET)/demo.stl

# Without OpenSCAD, the examples of the guide that need it are reported as skipped.
test: module
	-@.ci/require openscad
	$(CARGO) test --locked --workspace
	$(PYTEST)

# A debug build of the Python package, in target/python. With all targets, it shares the tests' build of the library.
PYTEST := PYTHONPATH="$(CURDIR)/target/python" PATH="$(abspath $(TARGET))/debug:$$PATH" $(VENV)/bin/python -m pytest -ra
module: gmp venv
	$(CARGO) build --locked --workspace --lib --bins --tests
	rm -rf target/python && mkdir target/python && cp -R python/meshbool target/python/
	cp $(TARGET)/debug/libmeshbool_native.$(if $(filter Darwin,$(shell uname)),dylib,so) target/python/meshbool/_native.abi3.so

# An archive with the program, and a wheel, in target/dist. Neither needs Rust or GMP where it is installed.
dist: gmp venv
	PATH="$(CURDIR)/$(VENV)/bin:$$PATH" .ci/dist

# The seeded properties of booleans on solids that nearly touch, at length. SOAK_SEED is the first seed.
SOAK_CASES ?= 20000
soak: gmp
	SOAK_CASES=$(SOAK_CASES) $(CARGO) test --release --locked --test suite soak:: -- --nocapture --test-threads 1

# Runs one of tests/fuzz/targets under cargo-fuzz. The package, its corpus and its findings go to target/fuzz.
FUZZ ?= obj
FUZZ_SECONDS ?= 600
fuzz: gmp
	mkdir -p target/fuzz/corpus/$(FUZZ)
	cp tests/fuzz/Cargo.toml.in target/fuzz/Cargo.toml
	cp Cargo.lock target/fuzz/
	ln -sf ../../tests/fuzz/round_trip.rs ../../tests/fuzz/seeds ../../tests/fuzz/targets target/fuzz/
	$(CARGO) fuzz run --fuzz-dir target/fuzz --sanitizer none $(FUZZ_FLAGS) $(FUZZ) \
		target/fuzz/corpus/$(FUZZ) tests/fuzz/seeds/$(FUZZ) -- -max_total_time=$(FUZZ_SECONDS)

# Time and memory at two sizes. BENCH takes names of workloads and options: try BENCH=--help.
bench: gmp
	$(CARGO) bench --locked --bench growth -- $(BENCH)

install: build
	$(MAKE) --no-print-directory install-files

install-files:
	install -d "$(DESTDIR)$(PREFIX)/bin" "$(SHARE)/man/man1" "$(SHARE)/bash-completion/completions" \
		"$(SHARE)/zsh/site-functions" "$(SHARE)/fish/vendor_completions.d"
	install -m 755 $(MESHBOOL) "$(DESTDIR)$(PREFIX)/bin/meshbool"
	$(MESHBOOL) man "$(SHARE)/man/man1"
	$(MESHBOOL) completions bash > "$(SHARE)/bash-completion/completions/meshbool"
	$(MESHBOOL) completions zsh > "$(SHARE)/zsh/site-functions/_meshbool"
	$(MESHBOOL) completions fish > "$(SHARE)/fish/vendor_completions.d/meshbool.fish"

# Writes fixtures/ anew from the shapes in tests/suite/shapes.rs.
fixtures: gmp
	WRITE_FIXTURES=1 $(CARGO) test --test suite fixtures_are_current

# Draws the manual's pictures: those of the README and the guide by their own commands, and then rows of meshes across the line of sight.
picture: build module
	WRITE_PICTURES=1 $(PYTEST) python/tests/test_manual.py
	$(MESHBOOL) convert fixtures/open-box.obj -o $(TARGET)/0.obj
	$(MESHBOOL) repair fixtures/open-box.obj -o $(TARGET)/1.obj
	$(MESHBOOL) trim fixtures/open-box.obj fixtures/sphere.obj --cap -o $(TARGET)/2.obj
	$(MESHBOOL) thicken fixtures/open-box.obj --thickness 1 -o $(TARGET)/3.obj
	set -e; for place in 1 2 3; do \
		$(MESHBOOL) convert $(TARGET)/$$place.obj --translate $$((22 * place)),$$((-11 * place)),0 \
			-o $(TARGET)/$$place.obj; \
	done
	$(MESHBOOL) preview $(TARGET)/[0-3].obj --view -1,-2,1.3 --crease 25 --size 1600x440 -o docs/open-meshes.png
	$(MESHBOOL) eval -o $(TARGET)/0.obj -e "difference() { union() { cube([20, 16, 6]); cube([6, 16, 18]); } \
		translate([14, 8, -1]) cylinder(h = 8, r = 3, \$$fn = 48); }"
	$(MESHBOOL) offset $(TARGET)/0.obj --distance 1.5 --error 0.005 -o $(TARGET)/1.obj
	$(MESHBOOL) offset $(TARGET)/0.obj --distance 2.4 --error 0.005 | $(MESHBOOL) offset - --distance -2.4 --error 0.005 \
		-o $(TARGET)/2.obj
	$(MESHBOOL) hollow $(TARGET)/0.obj --wall 1 --drain 3,8,18,2.5 | $(MESHBOOL) cut - --plane 0,-1,0,8 -o $(TARGET)/3.obj
	set -e; for place in 1 2 3; do \
		$(MESHBOOL) convert $(TARGET)/$$place.obj --translate $$((28 * place)),$$((14 * place)),0 \
			| $(MESHBOOL) union - -o $(TARGET)/$$place.obj; \
	done
	$(MESHBOOL) preview $(TARGET)/[0-3].obj --view 1,-2,1.1 --crease 25 --size 1600x440 -o docs/offsets.png

gmp:
	@.ci/require gmp

venv: $(VENV)/installed

$(VENV)/installed: python/requirements.txt
	@PYTHON="$(PYTHON)" .ci/require python
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@
