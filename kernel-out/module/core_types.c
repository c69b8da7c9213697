// SPDX-License-Identifier: GPL-2.0-only
/* Sorts the CPUs into core types. Isolated CPUs belong to none. */
#include <linux/cpu.h>
#include <linux/cpufreq.h>
#include <linux/sched/isolation.h>
#include <linux/sched/topology.h>
#include <linux/slab.h>
#include <linux/smp.h>
#include <linux/string.h>

#ifdef CONFIG_ACPI_CPPC_LIB
#include <acpi/cppc_acpi.h>
#endif

#include "acfs.h"

#define ACFS_CPUID_HYBRID_LEAF	0x1a
#define ACFS_INTEL_ATOM		0x20
#define ACFS_INTEL_CORE		0x40

int acfs_rank_of_cpu[NR_CPUS] __read_mostly;

static struct acfs_core_types *acfs_explicit_types;

static u32 acfs_capacity(int cpu)
{
	return arch_scale_cpu_capacity(cpu);
}

#ifdef CONFIG_X86
static void acfs_read_hybrid_kind(void *kind)
{
	*(u32 *)kind = cpuid_eax(ACFS_CPUID_HYBRID_LEAF) >> 24;
}

/* Hybrid CPUs may report the same capacity for both kinds of core. */
static u32 acfs_hybrid_kind(int cpu)
{
	u32 kind = 0;

	if (boot_cpu_has(X86_FEATURE_HYBRID_CPU))
		smp_call_function_single(cpu, acfs_read_hybrid_kind, &kind, true);
	return kind == ACFS_INTEL_CORE || kind == ACFS_INTEL_ATOM ? kind : 0;
}
#endif

/* The current limit, so that identical cores count as slow once throttled. */
static u32 acfs_frequency_limit(int cpu)
{
#ifdef CONFIG_X86
	/* Between unlike processors, the higher clock need not be the faster. */
	if (cpu_data(cpu).x86_model != boot_cpu_data.x86_model)
		return 0;
#endif
	return cpufreq_quick_get_max(cpu);
}

#ifdef CONFIG_ACPI_CPPC_LIB
static u32 acfs_highest_perf(int cpu)
{
	struct cppc_perf_caps caps;

	return cppc_get_perf_caps(cpu, &caps) ? 0 : caps.highest_perf;
}
#endif

/*
 * The first of these to tell CPUs apart is used. The gap keeps the favoured
 * cores of one design, which boost a little higher, in one core type.
 */
static const struct acfs_speed_source {
	const char *name;
	u32 (*speed)(int cpu);	/* 0 when unknown */
	u32 gap_percent;
} acfs_speed_sources[] = {
	{ "capacity", acfs_capacity, 110 },
#ifdef CONFIG_X86
	{ "hybrid", acfs_hybrid_kind, 130 },
#endif
	{ "cpufreq", acfs_frequency_limit, 130 },
#ifdef CONFIG_ACPI_CPPC_LIB
	{ "cppc", acfs_highest_perf, 130 },
#endif
};

#define acfs_for_each_usable_cpu(cpu) \
	for_each_cpu_and(cpu, cpu_online_mask, housekeeping_cpumask(HK_TYPE_DOMAIN))

static void acfs_group_by_speed(struct acfs_core_types *types,
				const struct acfs_speed_source *source, u32 *speeds)
{
	u64 fastest;
	int cpu;

	memset(types, 0, sizeof(*types));
	types->source = source->name;
	acfs_for_each_usable_cpu(cpu) {
		speeds[cpu] = source->speed(cpu);
		if (!speeds[cpu])
			return;
	}

	while (types->count < ACFS_MAX_CORE_TYPES) {
		fastest = 0;
		acfs_for_each_usable_cpu(cpu)
			fastest = max_t(u64, fastest, speeds[cpu]);
		if (!fastest)
			return;
		acfs_for_each_usable_cpu(cpu) {
			if ((u64)speeds[cpu] * source->gap_percent <= fastest * 100)
				continue;
			cpumask_set_cpu(cpu, &types->cpus[types->count]);
			speeds[cpu] = 0;
		}
		types->count++;
	}
}

static int acfs_rank_in(const struct acfs_core_types *types, int cpu)
{
	u32 rank;

	for (rank = 0; rank < types->count; rank++) {
		if (cpumask_test_cpu(cpu, &types->cpus[rank]))
			return rank;
	}
	return ACFS_NO_CORE_TYPE;
}

static void acfs_measure(struct acfs_core_types *types, u32 *speeds)
{
	u32 i;

	for (i = 0; i < ARRAY_SIZE(acfs_speed_sources); i++) {
		acfs_group_by_speed(types, &acfs_speed_sources[i], speeds);
		if (types->count > 1)
			return;
	}
	types->source = "symmetric";
	types->count = 1;
}

/* The machine's core types now, to be kfree()d; NULL when out of memory. */
struct acfs_core_types *acfs_core_types_detect(void)
{
	struct acfs_core_types *types = kmalloc(sizeof(*types), GFP_KERNEL);
	u32 *speeds = kcalloc(nr_cpu_ids, sizeof(*speeds), GFP_KERNEL);
	int cpu;

	if (!types || !speeds) {
		kfree(types);
		kfree(speeds);
		return NULL;
	}

	cpus_read_lock();
	if (acfs_explicit_types)
		*types = *acfs_explicit_types;
	else
		acfs_measure(types, speeds);
	/* Whatever is left over is taken to be slow. */
	acfs_for_each_usable_cpu(cpu) {
		if (acfs_rank_in(types, cpu) == ACFS_NO_CORE_TYPE)
			cpumask_set_cpu(cpu, &types->cpus[types->count - 1]);
	}
	cpus_read_unlock();

	kfree(speeds);
	return types;
}

/* Takes over @types, which may be NULL. No hook may be running. */
void acfs_core_types_use(struct acfs_core_types *types)
{
	int cpu;

	kfree(acfs_types);
	acfs_types = types;
	for (cpu = 0; types && cpu < nr_cpu_ids; cpu++)
		acfs_rank_of_cpu[cpu] = acfs_rank_in(types, cpu);
}

/* Whether a CPU has come online that was not there to be measured. */
bool acfs_core_types_outdated(void)
{
	int cpu;

	for_each_cpu_and(cpu, cpu_active_mask, housekeeping_cpumask(HK_TYPE_DOMAIN)) {
		if (acfs_rank_of_cpu[cpu] == ACFS_NO_CORE_TYPE)
			return true;
	}
	return false;
}

static int acfs_parse_core_types(char *text, struct acfs_core_types *types)
{
	struct cpumask *cpus;
	char *list;
	int cpu;

	types->source = "explicit";
	while ((list = strsep(&text, "/"))) {
		if (types->count == ACFS_MAX_CORE_TYPES)
			return -EINVAL;
		cpus = &types->cpus[types->count];
		if (strchr(list, '\n') || cpulist_parse(list, cpus) ||
		    !cpumask_subset(cpus, cpu_possible_mask) ||
		    !cpumask_and(cpus, cpus, housekeeping_cpumask(HK_TYPE_DOMAIN)))
			return -EINVAL;
		for_each_cpu(cpu, cpus) {
			if (acfs_rank_in(types, cpu) != ACFS_NO_CORE_TYPE)
				return -EINVAL;
		}
		types->count++;
	}

	acfs_for_each_usable_cpu(cpu) {
		if (acfs_rank_in(types, cpu) == ACFS_NO_CORE_TYPE)
			return -EINVAL;
	}
	return types->count > 1 ? 0 : -EINVAL;
}

int acfs_core_types_set(char *text)
{
	struct acfs_core_types *types = NULL;
	int err;

	if (strcmp(text, "auto")) {
		types = kzalloc(sizeof(*types), GFP_KERNEL);
		err = types ? acfs_parse_core_types(text, types) : -ENOMEM;
		if (err) {
			kfree(types);
			return err;
		}
	}
	kfree(acfs_explicit_types);
	acfs_explicit_types = types;

	err = acfs_world ? acfs_restart() : 0;
	return err == -ENODEV ? 0 : err;
}

void acfs_core_types_show(struct seq_file *m, const struct acfs_core_types *types)
{
	u32 rank;

	for (rank = 0; rank < types->count; rank++)
		seq_printf(m, "%s%*pbl", rank ? "/" : "", cpumask_pr_args(&types->cpus[rank]));
	seq_putc(m, '\n');
}

void acfs_core_types_exit(void)
{
	kfree(acfs_explicit_types);
}
