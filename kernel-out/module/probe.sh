#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# Prints features.h, or says in one sentence why this kernel cannot take the module.
# Usage: probe.sh PROBES SYMVERS COMPILER [FLAG...]
probes=$1
symvers=$2
shift 2

errors=$(LC_ALL=C "$@" -DMODULE -w -fsyntax-only -x c "$probes" 2>&1)

failed() {
	case $errors in
	*"$1:"*) return 0 ;;
	*) return 1 ;;
	esac
}

names() {
	sed -n "s/^#line 1 \"$1 \(.*\)\"\$/\1/p" "$probes"
}

lacking=$(names needs | while read -r need; do
	failed "needs $need" && echo "$need" && break
done)
if [ -n "$lacking" ]; then
	echo "acfs: the module needs $lacking; on this kernel use \`acfs run\`, which needs no kernel code." >&2
	exit 1
fi
if ! failed "the last probe"; then
	echo "$errors" >&2
	echo "acfs: the compiler cannot read this kernel's headers; mend that, or use \`acfs run\`." >&2
	exit 1
fi

echo "/* What this kernel has, as probe.sh found it. */"
for feature in $(names has); do
	failed "has $feature" && has=0 || has=1
	echo "#define ACFS_HAS_$feature $has"
done
# Kernels declare these without always exporting them.
for symbol in find_ge_pid cpu_scale; do
	grep -qsw $symbol "$symvers" && has=1 || has=0
	echo "#define ACFS_HAS_$(echo $symbol | LC_ALL=C tr a-z A-Z) $has"
done
