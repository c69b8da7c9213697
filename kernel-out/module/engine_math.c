// SPDX-License-Identifier: GPL-2.0-only
/* Faults, and the arithmetic that is too rare or too long to inline. */
#include <linux/export.h>
#include <linux/math64.h>

#include "acfs_engine.h"

/* A remainder has 53 bits, which leaves room for a carry and a digit. */
#define DIGIT_BITS	10
#define DIGIT_MASK	((1 << DIGIT_BITS) - 1)
#define TOP_DIGIT	50

/* The first fault is the one that counts. Returns 0, for the helpers' use. */
s64 acfs_raise(enum acfs_fault fault)
{
	if (!acfs_view->fault)
		acfs_view->fault = fault;
	return 0;
}
EXPORT_SYMBOL_GPL(acfs_raise);

const char *acfs_fault_text(enum acfs_fault fault)
{
	static const char *const texts[] = {
		[ACFS_NO_FAULT] = "no fault",
		[ACFS_FAULT_OVERFLOW] = "overflow",
		[ACFS_FAULT_DIVISION_BY_ZERO] = "division by zero",
		[ACFS_FAULT_OUT_OF_RANGE] = "an index out of range",
		[ACFS_FAULT_TOO_MANY_STEPS] = "too many steps in one epoch",
		[ACFS_FAULT_TOO_MANY_DECISIONS] = "too many decisions in one epoch",
	};

	return texts[fault];
}

/* For 32-bit machines, where the kernel has no 64-bit "/". */
s64 acfs_quotient(s64 a, s64 b)
{
	return div64_s64(a, b);
}
EXPORT_SYMBOL_GPL(acfs_quotient);

/*
 * Long division, a digit of @b at a time. mul_u64_u64_div_u64() will not do:
 * the generic version in Linux 6.1 is approximate, and x86's traps when the
 * quotient is too large.
 */
s64 acfs_wide_mul_div(s64 a, s64 b, s64 c)
{
	bool negative = (a < 0) ^ (b < 0) ^ (c < 0);
	u64 quotient = 0, remainder = 0;
	int shift;

	if (!c)
		return acfs_raise(ACFS_FAULT_DIVISION_BY_ZERO);

	for (shift = TOP_DIGIT; shift >= 0; shift -= DIGIT_BITS) {
		u64 digit = acfs_abs(b) >> shift & DIGIT_MASK;
		u64 part = (remainder << DIGIT_BITS) + acfs_abs(a) * digit;

		quotient = (quotient << DIGIT_BITS) +
			   div64_u64_rem(part, acfs_abs(c), &remainder);
		if (quotient > ACFS_MAX_VALUE)
			return acfs_raise(ACFS_FAULT_OVERFLOW);
	}
	return negative ? -(s64)quotient : (s64)quotient;
}
EXPORT_SYMBOL_GPL(acfs_wide_mul_div);
