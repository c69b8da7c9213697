/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The rules that sort CPUs into core types. They ask the machine only through a
 * struct acfs_cpu_reader, so the kernel and the user-space runner share them.
 */
#ifndef ACFS_CORE_TYPES_H
#define ACFS_CORE_TYPES_H

#include <linux/types.h>

#include "acfs_policy.h"

struct acfs_cpuid {
	u32 eax, ebx, ecx, edx;
};

/* Each number is 0 when it is unknown. */
struct acfs_cpu_reader {
	u32 (*capacity)(int cpu);
	/* The frequency that the CPU may reach now, and the most that it could. */
	u32 (*limit_khz)(int cpu);
	u32 (*max_khz)(int cpu);
	u32 (*highest_perf)(int cpu);	/* of ACPI's CPPC */
	/* NULL unless the machine is an x86. */
	struct acfs_cpuid (*cpuid)(int cpu, u32 leaf, u32 subleaf);
};

struct acfs_sorted_cpu {
	int cpu;
	int rank;	/* -1 for one that is left over, which is taken to be slow */
	u32 speed;
};

struct acfs_cpu_sort {
	const struct acfs_cpu_reader *reader;
	struct acfs_sorted_cpu *cpus;
	u32 nr_cpus;
	/* What acfs_sort_cpus() finds. */
	const char *source;
	u32 nr_core_types;
};

#define ACFS_VENDOR_AMD		0x68747541	/* "Auth" */
#define ACFS_VENDOR_HYGON	0x6f677948	/* "Hygo" */
#define ACFS_LEAF_CACHES	0x04
#define ACFS_LEAF_FEATURES	0x07
#define ACFS_LEAF_INTEL_KIND	0x1a
#define ACFS_LEAF_EXTENDED	0x80000000
#define ACFS_LEAF_AMD_KIND	0x80000026
#define ACFS_INTEL_HYBRID	0x00008000
#define ACFS_INTEL_ATOM		0x20
#define ACFS_INTEL_CORE		0x40
#define ACFS_AMD_HETEROGENEOUS	0x40000000
#define ACFS_MAX_CACHES		8

/* The favoured cores of one design boost a little higher, but stay within this. */
#define ACFS_NEAR_PERCENT	110
/* A clock is a rougher measure than a capacity, and takes this gap to be believed. */
#define ACFS_FAR_PERCENT	130

/* As speeds, they are far enough apart to be core types of their own. */
enum acfs_core_kind {
	ACFS_KIND_UNKNOWN = 0,
	ACFS_KIND_LOW_POWER = 1,
	ACFS_KIND_EFFICIENCY = 2,
	ACFS_KIND_PERFORMANCE = 4,
};

static inline bool acfs_is_amd(const struct acfs_cpu_reader *reader, int cpu)
{
	u32 vendor = reader->cpuid ? reader->cpuid(cpu, 0, 0).ebx : 0;

	return vendor == ACFS_VENDOR_AMD || vendor == ACFS_VENDOR_HYGON;
}

/* The family and model, without the stepping. */
static inline u32 acfs_x86_model(const struct acfs_cpu_reader *reader, int cpu)
{
	return reader->cpuid ? reader->cpuid(cpu, 1, 0).eax & 0x0fff0ff0 : 0;
}

/*
 * AMD's firmware ranks identical cores, from 166 to 236 on a 16-core Ryzen. The
 * ranking shows as CPPC's highest performance and, under some kernels, as the
 * top frequency. Family 19h, models 78h to 7fh, is left out: it mixes Zen 4 and
 * Zen 4c without saying so in CPUID, so those numbers are all that can tell.
 */
static inline bool acfs_ranks_identical_cores(const struct acfs_cpu_reader *reader, int cpu)
{
	return acfs_is_amd(reader, cpu) && (acfs_x86_model(reader, cpu) & ~0x70) != 0x00a70f80;
}

static inline bool acfs_has_l3(const struct acfs_cpu_reader *reader, int cpu)
{
	u32 i, cache;

	for (i = 0; i < ACFS_MAX_CACHES; i++) {
		cache = reader->cpuid(cpu, ACFS_LEAF_CACHES, i).eax;
		if (!(cache & 0x1f))
			break;
		if ((cache >> 5 & 7) == 3)
			return true;
	}
	return false;
}

static inline u32 acfs_intel_kind(const struct acfs_cpu_reader *reader, int cpu)
{
	u32 kind;

	if (reader->cpuid(cpu, 0, 0).eax < ACFS_LEAF_INTEL_KIND ||
	    !(reader->cpuid(cpu, ACFS_LEAF_FEATURES, 0).edx & ACFS_INTEL_HYBRID))
		return ACFS_KIND_UNKNOWN;
	kind = reader->cpuid(cpu, ACFS_LEAF_INTEL_KIND, 0).eax >> 24;
	if (kind != ACFS_INTEL_ATOM)
		return kind == ACFS_INTEL_CORE ? ACFS_KIND_PERFORMANCE : ACFS_KIND_UNKNOWN;
	/* Meteor Lake's low-power cores differ from its other Atoms only in this. */
	return acfs_has_l3(reader, cpu) ? ACFS_KIND_EFFICIENCY : ACFS_KIND_LOW_POWER;
}

static inline u32 acfs_amd_kind(const struct acfs_cpu_reader *reader, int cpu)
{
	struct acfs_cpuid core;

	if (reader->cpuid(cpu, ACFS_LEAF_EXTENDED, 0).eax < ACFS_LEAF_AMD_KIND)
		return ACFS_KIND_UNKNOWN;
	core = reader->cpuid(cpu, ACFS_LEAF_AMD_KIND, 0);
	if (!(core.eax & ACFS_AMD_HETEROGENEOUS) || core.ebx >> 28 > 1)
		return ACFS_KIND_UNKNOWN;
	return core.ebx >> 28 ? ACFS_KIND_EFFICIENCY : ACFS_KIND_PERFORMANCE;
}

static inline u32 acfs_speed_by_capacity(const struct acfs_cpu_sort *sort, int cpu)
{
	return sort->reader->capacity(cpu);
}

/* Hybrid CPUs may report the same capacity for every kind of core. */
static inline u32 acfs_speed_by_kind(const struct acfs_cpu_sort *sort, int cpu)
{
	const struct acfs_cpu_reader *reader = sort->reader;

	if (!reader->cpuid)
		return ACFS_KIND_UNKNOWN;
	return acfs_is_amd(reader, cpu) ? acfs_amd_kind(reader, cpu) : acfs_intel_kind(reader, cpu);
}

/* Between unlike processors, the higher clock need not be the faster. */
static inline bool acfs_clock_compares(const struct acfs_cpu_sort *sort, int cpu)
{
	return acfs_x86_model(sort->reader, cpu) == acfs_x86_model(sort->reader, sort->cpus[0].cpu);
}

/* What the design can reach. Like a capacity, it does not follow a limit of the moment. */
static inline u32 acfs_speed_by_top(const struct acfs_cpu_sort *sort, int cpu)
{
	if (!acfs_clock_compares(sort, cpu) || acfs_ranks_identical_cores(sort->reader, cpu))
		return 0;
	return sort->reader->max_khz(cpu);
}

/* The current limit, so that identical cores count as slow once throttled. */
static inline u32 acfs_speed_by_limit(const struct acfs_cpu_sort *sort, int cpu)
{
	const struct acfs_cpu_reader *reader = sort->reader;
	u32 top = reader->max_khz(cpu);
	u32 limit = reader->limit_khz(cpu) ?: top;

	if (!acfs_clock_compares(sort, cpu))
		return 0;
	if (limit && acfs_ranks_identical_cores(reader, cpu) && limit >= top)
		return reader->max_khz(sort->cpus[0].cpu);
	return limit;
}

/*
 * Where no CPUID vouches for one design, a clearly higher top frequency may be
 * that of a bigger core, which can be the faster even at a lower limit.
 */
static inline bool acfs_tops_contradict(const struct acfs_cpu_sort *sort)
{
	const struct acfs_sorted_cpu *c, *end = sort->cpus + sort->nr_cpus;
	u32 top, lowest = 0;
	int rank;

	for (rank = 0; !sort->reader->cpuid && rank < (int)sort->nr_core_types; rank++) {
		u64 lowest_above = lowest;

		for (c = sort->cpus; c < end; c++) {
			top = c->rank == rank ? sort->reader->max_khz(c->cpu) : 0;
			if (lowest_above && top * 100ULL >= lowest_above * ACFS_NEAR_PERCENT)
				return true;
			if (top && (!lowest || top < lowest))
				lowest = top;
		}
	}
	return false;
}

static inline u32 acfs_speed_by_cppc(const struct acfs_cpu_sort *sort, int cpu)
{
	return acfs_ranks_identical_cores(sort->reader, cpu) ? 0 : sort->reader->highest_perf(cpu);
}

struct acfs_speed_source {
	const char *name;
	u32 (*speed)(const struct acfs_cpu_sort *sort, int cpu);	/* 0 when unknown */
	/* How far the fastest CPU must lead the slowest, and then a type the next. */
	u32 spread_percent;
	u32 gap_percent;
	bool (*is_doubtful)(const struct acfs_cpu_sort *sort);		/* may be NULL */
};

static inline void acfs_group_by_speed(struct acfs_cpu_sort *sort,
				       const struct acfs_speed_source *source)
{
	struct acfs_sorted_cpu *c, *end = sort->cpus + sort->nr_cpus;
	u64 fastest = 0, slowest = 0;

	sort->source = source->name;
	sort->nr_core_types = 0;
	for (c = sort->cpus; c < end; c++) {
		c->rank = -1;
		c->speed = source->speed(sort, c->cpu);
		if (!c->speed)
			return;
		if (c->speed > fastest)
			fastest = c->speed;
		if (!slowest || c->speed < slowest)
			slowest = c->speed;
	}
	if (fastest * 100 < slowest * source->spread_percent)
		return;

	while (sort->nr_core_types < ACFS_MAX_CORE_TYPES) {
		fastest = 0;
		for (c = sort->cpus; c < end; c++) {
			if (c->rank < 0 && c->speed > fastest)
				fastest = c->speed;
		}
		if (!fastest)
			return;
		for (c = sort->cpus; c < end; c++) {
			if (c->rank < 0 && (u64)c->speed * source->gap_percent > fastest * 100)
				c->rank = sort->nr_core_types;
		}
		sort->nr_core_types++;
	}
}

/*
 * The first source to tell CPUs apart is used. A trace's CPUs are sorted by the
 * same rules, as far as it has their capacities and top frequencies.
 */
static inline void acfs_sort_cpus(struct acfs_cpu_sort *sort)
{
	static const struct acfs_speed_source sources[] = {
		{ "capacity", acfs_speed_by_capacity, ACFS_NEAR_PERCENT, ACFS_NEAR_PERCENT },
		{ "hybrid", acfs_speed_by_kind, ACFS_FAR_PERCENT, ACFS_FAR_PERCENT },
		{ "cpufreq", acfs_speed_by_top, ACFS_FAR_PERCENT, ACFS_NEAR_PERCENT },
		{ "cpufreq", acfs_speed_by_limit, ACFS_FAR_PERCENT, ACFS_FAR_PERCENT,
		  acfs_tops_contradict },
		{ "cppc", acfs_speed_by_cppc, ACFS_FAR_PERCENT, ACFS_FAR_PERCENT },
		{ }
	};
	const struct acfs_speed_source *source;
	u32 i;

	for (source = sources; source->name; source++) {
		acfs_group_by_speed(sort, source);
		if (sort->nr_core_types > 1 && !(source->is_doubtful && source->is_doubtful(sort)))
			return;
	}
	sort->source = "symmetric";
	sort->nr_core_types = 1;
	for (i = 0; i < sort->nr_cpus; i++)
		sort->cpus[i].rank = 0;
}

#endif /* ACFS_CORE_TYPES_H */
