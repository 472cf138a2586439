# Builds, installs and checks libfibcode. `header` and `check` need cbindgen, and `check` CMake.

PREFIX ?= /usr/local
# Absolute, or inside PREFIX.
LIBDIR ?= lib
CARGO_TARGET_DIR ?= target
CBINDGEN ?= cbindgen
# The finished libraries. `sudo make install` lacks Cargo's variables, so they only move this if the source is read-only.
DIST := $(shell test -w . && echo target || echo "$(CARGO_TARGET_DIR)")/dist
CHECKS := $(abspath $(DIST))/checks
STAGE := $(CHECKS)/stage
SOURCES := Cargo.toml Cargo.lock build-libraries names ../../Cargo.toml ../../build.rs $(shell find src ../../src -name '*.rs')
STRICT := -Wall -Wextra -Wpedantic -Wconversion -Werror -g -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS = $$(PKG_CONFIG_PATH=$(STAGE)/lib/pkgconfig pkg-config --cflags --libs fibcode) -Wl,-rpath,$(STAGE)/lib
export PREFIX LIBDIR DESTDIR CARGO_TARGET_DIR DIST CC AR

.PHONY: all ask-cargo install header stage check check-sdsl

all: $(DIST)/built-for

# `make install` alone needs Cargo only if a source has changed, or if it asks for another target than this file names.
OTHER_GOALS := $(filter-out install,$(or $(MAKECMDGOALS),all))
OTHER_TARGET := $(filter-out $(shell cat $(DIST)/built-for 2> /dev/null),$(CARGO_BUILD_TARGET))
$(DIST)/built-for: $(SOURCES) $(if $(OTHER_GOALS)$(OTHER_TARGET),ask-cargo)
	./build-libraries

install: $(DIST)/built-for
	./install-libraries

header:
	$(CBINDGEN) --quiet --output include/fibcode.h

stage: all
	$(MAKE) install PREFIX=$(STAGE) LIBDIR=lib DESTDIR=

check: stage
	$(CBINDGEN) --quiet | diff include/fibcode.h -
	cargo test --quiet --release --locked
	$(CC) -std=c99 $(STRICT) -Iinclude tests/api.c $(STAGE)/lib/libfibcode.a -lpthread -ldl -lm -o $(CHECKS)/api
	$(CHECKS)/api
	$(CC) -std=c99 $(STRICT) tests/rank.c $(FLAGS) -lm -o $(CHECKS)/rank
	$(CHECKS)/rank
	$(CC) -std=c99 $(STRICT) -Iinclude tests/memory.c $(STAGE)/lib/libfibcode.a -lpthread -ldl -lm -o $(CHECKS)/memory \
	  -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=posix_memalign
	$(CHECKS)/memory
	$(CXX) -std=c++17 $(STRICT) examples/search.cpp $(FLAGS) -o $(CHECKS)/search
	$(CHECKS)/search
	sed -n '/^```c$$/,/^```$$/{/^```/!p;}' ../../docs/c.md | $(CC) -std=c99 $(STRICT) -x c - $(FLAGS) -o $(CHECKS)/manual
	$(CHECKS)/manual
	tests/installing

check-sdsl: stage
	$(CXX) -std=c++17 ../../benches/peers/sdsl_through_c.cpp $(FLAGS) -lsdsl -o $(CHECKS)/sdsl
	$(CHECKS)/sdsl
