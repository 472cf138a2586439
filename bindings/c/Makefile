# Builds, installs and checks libfibcode. `header` and `check` need cbindgen.

PREFIX ?= /usr/local
CARGO_TARGET_DIR ?= target
CBINDGEN ?= cbindgen
BUILD := $(abspath $(CARGO_TARGET_DIR))/release
STAGE := $(BUILD)/stage
SHARED := libfibcode.$(if $(filter Darwin,$(shell uname)),dylib,so)
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
STRICT := -Wall -Wextra -Wpedantic -Wconversion -Werror -g -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS = $$(PKG_CONFIG_PATH=$(STAGE)/lib/pkgconfig pkg-config --cflags --libs fibcode) -Wl,-rpath,$(STAGE)/lib

.PHONY: all install header stage check check-sdsl

all:
	cargo build --release --locked

install: all
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(PREFIX)/lib/pkgconfig"
	install -m 644 include/fibcode.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 $(BUILD)/libfibcode.a $(BUILD)/$(SHARED) "$(DESTDIR)$(PREFIX)/lib"
	sed 's|@PREFIX@|$(PREFIX)|; s|@VERSION@|$(VERSION)|' fibcode.pc.in > "$(DESTDIR)$(PREFIX)/lib/pkgconfig/fibcode.pc"

header:
	$(CBINDGEN) --quiet --output include/fibcode.h

stage:
	$(MAKE) install PREFIX=$(STAGE) DESTDIR=

check: stage
	$(CBINDGEN) --quiet | diff include/fibcode.h -
	cargo test --quiet --release --locked
	$(CC) -std=c99 $(STRICT) -Iinclude tests/api.c $(BUILD)/libfibcode.a -lpthread -ldl -lm -o $(BUILD)/api
	$(BUILD)/api
	$(CXX) -std=c++17 $(STRICT) examples/search.cpp $(FLAGS) -o $(BUILD)/search
	$(BUILD)/search
	sed -n '/^```c$$/,/^```$$/{/^```/!p;}' ../../docs/c.md | $(CC) -std=c99 $(STRICT) -x c - $(FLAGS) -o $(BUILD)/manual
	$(BUILD)/manual

check-sdsl: stage
	$(CXX) -std=c++17 ../../benches/peers/sdsl_through_c.cpp $(FLAGS) -lsdsl -o $(BUILD)/sdsl
	$(BUILD)/sdsl
