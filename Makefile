PREFIX ?= $(HOME)/.local
CARGO ?= cargo
TARGET := $(or $(CARGO_TARGET_DIR),target)
MESHBOOL := $(TARGET)/release/meshbool
SHARE := $(DESTDIR)$(PREFIX)/share

# Homebrew keeps GMP off the compiler's search paths.
BREW := $(shell brew --prefix 2>/dev/null)
ifneq ($(BREW),)
export CPATH := $(BREW)/include$(if $(CPATH),:$(CPATH))
export LIBRARY_PATH := $(BREW)/lib$(if $(LIBRARY_PATH),:$(LIBRARY_PATH))
endif

.PHONY: build demo test soak fuzz bench install fixtures picture gmp

build: gmp
	$(CARGO) build --release --locked

demo: build
	$(MESHBOOL) difference fixtures/cube.stl fixtures/sphere.obj -o $(TARGET)/demo.stl
	$(MESHBOOL) info $(TARGET)/demo.stl

test: gmp
	$(CARGO) test --locked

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

# Draws the manual's pictures. Each is a row of meshes across the line of sight.
picture: build
	set -e; place=0; for operation in union intersection difference; do \
		$(MESHBOOL) $$operation fixtures/cube.stl fixtures/sphere.obj -o $(TARGET)/$$operation.obj; \
		$(MESHBOOL) convert $(TARGET)/$$operation.obj --translate $$((28 * place)),$$((14 * place)),0 \
			-o $(TARGET)/$$operation.obj; \
		place=$$((place + 1)); \
	done
	$(MESHBOOL) preview $(TARGET)/union.obj $(TARGET)/intersection.obj $(TARGET)/difference.obj \
		--view 1,-2,1.1 --crease 25 --size 1600x560 -o docs/booleans.png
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

# Installs GMP's headers where they are missing or, without the right to, prints the command that does.
gmp:
	@echo '#include <gmp.h>' | $(CC) -E - >/dev/null 2>&1 && exit 0; \
	has() { command -v "$$1" >/dev/null; }; \
	if   has apt-get; then get='apt-get update && apt-get install -y gcc libc6-dev libgmp-dev'; \
	elif has dnf;     then get='dnf install -y gcc gmp-devel'; \
	elif has zypper;  then get='zypper --non-interactive install gcc gmp-devel'; \
	elif has pacman;  then get='pacman -S --needed --noconfirm gcc gmp'; \
	elif has apk;     then get='apk add gcc musl-dev gmp-dev'; \
	elif has brew;    then exec brew install gmp; \
	else echo 'meshbool needs a C compiler and GMP 6.2 or later with its headers (gmp.h).' >&2; exit 1; fi; \
	if [ "$$(id -u)" = 0 ]; then sh -c "$$get"; \
	elif sudo -n true 2>/dev/null; then sudo sh -c "$$get"; \
	else printf "GMP's headers are missing. To install them:\n  sudo sh -c '%s'\n" "$$get" >&2; exit 1; fi
