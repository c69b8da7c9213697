# SPDX-License-Identifier: GPL-2.0-only
# Builds for the running kernel, or for another with: make KDIR=/path/to/build
KDIR ?= /lib/modules/$(shell uname -r)/build

# Kbuild hands paths to make and to the shell unquoted.
special := : \# $$ % , ; & ( ) ' " \ | < > `
flaws = $(strip $(if $(word 2,x$1x),a space) $(foreach c,$(special),$(findstring $c,$1)))

ifneq ($(call flaws,$(CURDIR)),)
$(error acfs: Kbuild cannot build in $(CURDIR), because its path has $(call flaws,$(CURDIR)) in it; move or copy the folder to a plainer path)
endif
ifeq ($(shell test -e "$(KDIR)/Makefile" && echo found),)
$(error acfs: $(KDIR) holds no kernel headers; install them, or name their folder with make KDIR=/path/to/build)
endif

# A module needs the tools that built its kernel, and Kbuild does not look up which they were.
setting = $(shell sed -n 's/^CONFIG_$1=//p' "$(KDIR)/.config" "$(KDIR)/include/config/auto.conf" 2>/dev/null | head -n 1)
installed = $(shell command -v $1)

ifeq ($(origin LLVM) $(filter command,$(origin CC) $(origin LD)),undefined )
ifneq ($(call setting,CC_IS_CLANG),)
release := -$(shell echo $(call setting,CLANG_VERSION) | sed 's/....$$//')
suffix := $(if $(call installed,clang$(release)),$(release))
ifneq ($(call setting,LD_IS_BFD),)
toolchain := CC=clang$(suffix)
else
# Some distributions give only clang itself a name with its release.
suffix := $(and $(call installed,ld.lld$(release)),$(call installed,llvm-ar$(release)),$(suffix))
toolchain := LLVM=$(or $(suffix),1)
endif
ifeq ($(call installed,clang$(suffix)),)
$(warning acfs: this kernel was built with clang, which is not installed; install clang, lld and llvm)
endif
else ifneq ($(call setting,LD_IS_LLD),)
toolchain := LD=ld.lld
endif
endif

modules modules_install clean:
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" $(toolchain) $@

.PHONY: modules modules_install clean
