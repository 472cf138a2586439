# Builds, installs and checks libfibcode. `header` and `check` need cbindgen, and `check` CMake.

PREFIX ?= /usr/local
# Absolute, or inside PREFIX.
LIBDIR ?= lib
CARGO_TARGET_DIR ?= target
CBINDGEN ?= cbindgen
BUILD := $(abspath $(CARGO_TARGET_DIR))/release
STAGE := $(BUILD)/stage
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# It changes only if a program that is already linked would break.
ABI := 0
ifeq ($(shell uname),Darwin)
SHARED := libfibcode.dylib
SONAME := libfibcode.$(ABI).dylib
VERSIONED := libfibcode.$(VERSION).dylib
LOADED_AS := @rpath/$(SONAME)
NAME_FLAG := -install_name
else
SHARED := libfibcode.so
SONAME := $(SHARED).$(ABI)
VERSIONED := $(SHARED).$(VERSION)
LOADED_AS := $(SONAME)
NAME_FLAG := -soname
endif
FULL_LIBDIR = $(if $(filter /%,$(firstword $(LIBDIR))),,$(PREFIX)/)$(LIBDIR)
LIB = $(DESTDIR)$(FULL_LIBDIR)
FILL = sed -e 's|@LIBDIR@|$(FULL_LIBDIR)|; s|@PREFIX@|$(PREFIX)|; s|^libdir=$(PREFIX)/|libdir=$${prefix}/|' \
  -e 's|@VERSION@|$(VERSION)|; s|@VERSIONED@|$(VERSIONED)|; s|@LOADED_AS@|$(LOADED_AS)|'
STRICT := -Wall -Wextra -Wpedantic -Wconversion -Werror -g -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS = $$(PKG_CONFIG_PATH=$(STAGE)/lib/pkgconfig pkg-config --cflags --libs fibcode) -Wl,-rpath,$(STAGE)/lib

.PHONY: all install header stage check check-cmake check-sdsl

all:
	cargo rustc --release --locked --lib -- -C link-arg=-Wl,$(NAME_FLAG),$(LOADED_AS)
	ln -sf $(SHARED) $(BUILD)/$(SONAME)

install: all
	install -d "$(DESTDIR)$(PREFIX)/include" "$(LIB)/pkgconfig" "$(LIB)/cmake/fibcode"
	install -m 644 include/fibcode.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 $(BUILD)/libfibcode.a "$(LIB)"
	install -m 755 $(BUILD)/$(SHARED) "$(LIB)/$(VERSIONED)"
	ln -sf $(VERSIONED) "$(LIB)/$(SONAME)"
	ln -sf $(SONAME) "$(LIB)/$(SHARED)"
	$(FILL) fibcode.pc.in > "$(LIB)/pkgconfig/fibcode.pc"
	$(FILL) cmake/fibcode-config.cmake.in > "$(LIB)/cmake/fibcode/fibcode-config.cmake"
	$(FILL) cmake/fibcode-config-version.cmake.in > "$(LIB)/cmake/fibcode/fibcode-config-version.cmake"

header:
	$(CBINDGEN) --quiet --output include/fibcode.h

stage:
	$(MAKE) install PREFIX=$(STAGE) LIBDIR=lib DESTDIR=

check: stage check-cmake
	$(CBINDGEN) --quiet | diff include/fibcode.h -
	cargo test --quiet --release --locked
	$(CC) -std=c99 $(STRICT) -Iinclude tests/api.c $(BUILD)/libfibcode.a -lpthread -ldl -lm -o $(BUILD)/api
	$(BUILD)/api
	$(CXX) -std=c++17 $(STRICT) examples/search.cpp $(FLAGS) -o $(BUILD)/search
	$(BUILD)/search
	sed -n '/^```c$$/,/^```$$/{/^```/!p;}' ../../docs/c.md | $(CC) -std=c99 $(STRICT) -x c - $(FLAGS) -o $(BUILD)/manual
	$(BUILD)/manual

# From a copy that was installed with another LIBDIR, and then moved.
check-cmake: stage
	rm -rf $(BUILD)/installed $(BUILD)/moved $(BUILD)/cmake
	$(MAKE) install PREFIX=$(BUILD)/installed LIBDIR=lib/$$($(CC) -print-multiarch) DESTDIR=
	mv $(BUILD)/installed $(BUILD)/moved
	cmake -S examples -B $(BUILD)/cmake -DCMAKE_PREFIX_PATH=$(BUILD)/moved --log-level=WARNING
	cmake --build $(BUILD)/cmake
	readelf -d $(BUILD)/cmake/search | grep -qF '[$(SONAME)]'
	$(BUILD)/cmake/search
	rm -r $(BUILD)/moved
	$(BUILD)/cmake/search_static

check-sdsl: stage
	$(CXX) -std=c++17 ../../benches/peers/sdsl_through_c.cpp $(FLAGS) -lsdsl -o $(BUILD)/sdsl
	$(BUILD)/sdsl
