# SPDX-License-Identifier: GPL-2.0-only
# Builds for the running kernel, or for another with: make KDIR=/path/to/build
KDIR ?= /lib/modules/$(shell uname -r)/build

modules modules_install clean:
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" $@

.PHONY: modules modules_install clean
