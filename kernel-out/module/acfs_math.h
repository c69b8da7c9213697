/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A policy's arithmetic. Every number is within +/-(2^53 - 1), the integers
 * that the replayer's doubles hold exactly, so a sum cannot wrap an s64.
 *
 * A fault is sticky. The helper that raises one returns 0, the handler runs
 * on to its end, and the engine then discards what it did. That keeps fault
 * checks out of the policies.
 */
#ifndef ACFS_MATH_H
#define ACFS_MATH_H

#include <linux/types.h>

#define ACFS_MAX_VALUE	9007199254740991LL
#define ACFS_MAX_SHIFT	52
#define ACFS_ONE	1000

#define acfs_unlikely(condition) __builtin_expect(!!(condition), 0)

/* FaultKind of amptrace.proto. */
enum acfs_fault {
	ACFS_NO_FAULT,
	ACFS_FAULT_OVERFLOW,
	ACFS_FAULT_DIVISION_BY_ZERO,
	ACFS_FAULT_OUT_OF_RANGE,
	ACFS_FAULT_TOO_MANY_STEPS,
	ACFS_FAULT_TOO_MANY_DECISIONS,
};

s64 acfs_raise(enum acfs_fault fault);
s64 acfs_quotient(s64 a, s64 b);
s64 acfs_wide_mul_div(s64 a, s64 b, s64 c);

static inline bool acfs_in_range(s64 value)
{
	return (u64)value + ACFS_MAX_VALUE <= 2 * ACFS_MAX_VALUE;
}

static inline s64 acfs_checked(s64 value)
{
	if (acfs_unlikely(!acfs_in_range(value)))
		return acfs_raise(ACFS_FAULT_OVERFLOW);
	return value;
}

static inline s64 acfs_add(s64 a, s64 b)
{
	return acfs_checked(a + b);
}

static inline s64 acfs_sub(s64 a, s64 b)
{
	return acfs_checked(a - b);
}

static inline s64 acfs_mul(s64 a, s64 b)
{
	s64 product;

	if (acfs_unlikely(__builtin_mul_overflow(a, b, &product)))
		return acfs_raise(ACFS_FAULT_OVERFLOW);
	return acfs_checked(product);
}

/* Truncates towards zero. */
static inline s64 acfs_div(s64 a, s64 b)
{
	if (acfs_unlikely(!b))
		return acfs_raise(ACFS_FAULT_DIVISION_BY_ZERO);
#ifdef __LP64__
	return a / b;
#else
	return acfs_quotient(a, b);
#endif
}

/* Takes the sign of @a. */
static inline s64 acfs_mod(s64 a, s64 b)
{
	return b ? a - acfs_div(a, b) * b : acfs_div(a, b);
}

/* @a * @b / @c, truncated towards zero. The product is exact. */
static inline s64 acfs_mul_div(s64 a, s64 b, s64 c)
{
	s64 product;

	/* The least s64 is left out, since dividing it by -1 traps. */
	if (acfs_unlikely(__builtin_mul_overflow(a, b, &product) ||
			  (u64)product == 1ULL << 63))
		return acfs_wide_mul_div(a, b, c);
	return acfs_checked(acfs_div(product, c));
}

static inline s64 acfs_mul_fixed(s64 a, s64 b)
{
	return acfs_mul_div(a, b, ACFS_ONE);
}

static inline s64 acfs_div_fixed(s64 a, s64 b)
{
	return acfs_mul_div(a, ACFS_ONE, b);
}

/* An index into @length rows, of which there must be one at least. */
static inline s64 acfs_index(s64 index, s64 length)
{
	if (acfs_unlikely(index < 0 || index >= length))
		return acfs_raise(ACFS_FAULT_OUT_OF_RANGE);
	return index;
}

static inline s64 acfs_shift_left(s64 value, s64 bits)
{
	return acfs_mul(value, 1LL << acfs_index(bits, ACFS_MAX_SHIFT + 1));
}

/* Rounds down. */
static inline s64 acfs_shift_right(s64 value, s64 bits)
{
	return value >> acfs_index(bits, ACFS_MAX_SHIFT + 1);
}

static inline s64 acfs_min(s64 a, s64 b)
{
	return a < b ? a : b;
}

static inline s64 acfs_max(s64 a, s64 b)
{
	return a > b ? a : b;
}

static inline s64 acfs_abs(s64 value)
{
	return value < 0 ? -value : value;
}

static inline s64 acfs_clamp(s64 value, s64 low, s64 high)
{
	return acfs_min(acfs_max(value, low), high);
}

#endif /* ACFS_MATH_H */
