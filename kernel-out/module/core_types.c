// SPDX-License-Identifier: GPL-2.0-only
/* Sorts the CPUs into core types. CPUs isolated at boot belong to none. */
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
#include "compat.h"
#include "core_types.h"

int acfs_rank_of_cpu[NR_CPUS] __read_mostly;

static struct acfs_core_types *acfs_explicit_types;

static u32 acfs_capacity(int cpu)
{
	return acfs_arch_capacity(cpu);
}

static u32 acfs_limit_khz(int cpu)
{
	return cpufreq_quick_get_max(cpu);
}

static u32 acfs_max_khz(int cpu)
{
	return cpufreq_get_hw_max_freq(cpu);
}

static u32 acfs_highest_perf(int cpu)
{
#ifdef CONFIG_ACPI_CPPC_LIB
	struct cppc_perf_caps caps;

	if (!cppc_get_perf_caps(cpu, &caps))
		return caps.highest_perf;
#endif
	return 0;
}

#ifdef CONFIG_X86
static void acfs_cpuid_here(void *info)
{
	struct acfs_cpuid *regs = info;

	cpuid_count(regs->eax, regs->ecx, &regs->eax, &regs->ebx, &regs->ecx, &regs->edx);
}

static struct acfs_cpuid acfs_cpuid_on(int cpu, u32 leaf, u32 subleaf)
{
	struct acfs_cpuid regs = { .eax = leaf, .ecx = subleaf };

	smp_call_function_single(cpu, acfs_cpuid_here, &regs, true);
	return regs;
}
#endif

static const struct acfs_cpu_reader acfs_cpu_reader = {
	.capacity	= acfs_capacity,
	.limit_khz	= acfs_limit_khz,
	.max_khz	= acfs_max_khz,
	.highest_perf	= acfs_highest_perf,
#ifdef CONFIG_X86
	.cpuid		= acfs_cpuid_on,
#endif
};

#define acfs_for_each_usable_cpu(cpu) \
	for_each_cpu_and(cpu, cpu_online_mask, acfs_unisolated_cpus())

static int acfs_rank_in(const struct acfs_core_types *types, int cpu)
{
	u32 rank;

	for (rank = 0; rank < types->count; rank++) {
		if (cpumask_test_cpu(cpu, &types->cpus[rank]))
			return rank;
	}
	return ACFS_NO_CORE_TYPE;
}

static void acfs_measure(struct acfs_core_types *types, struct acfs_sorted_cpu *cpus)
{
	struct acfs_cpu_sort sort = { .reader = &acfs_cpu_reader, .cpus = cpus };
	int cpu;
	u32 i;

	acfs_for_each_usable_cpu(cpu)
		cpus[sort.nr_cpus++].cpu = cpu;
	acfs_sort_cpus(&sort);

	types->source = sort.source;
	types->count = sort.nr_core_types;
	for (i = 0; i < sort.nr_cpus; i++) {
		if (cpus[i].rank >= 0)
			cpumask_set_cpu(cpus[i].cpu, &types->cpus[cpus[i].rank]);
	}
}

/* The machine's core types now, to be kfree()d; NULL when out of memory. */
struct acfs_core_types *acfs_core_types_detect(void)
{
	struct acfs_core_types *types = kzalloc(sizeof(*types), GFP_KERNEL);
	struct acfs_sorted_cpu *cpus = kcalloc(nr_cpu_ids, sizeof(*cpus), GFP_KERNEL);
	int cpu;

	if (!types || !cpus) {
		kfree(types);
		kfree(cpus);
		return NULL;
	}

	cpus_read_lock();
	if (acfs_explicit_types)
		*types = *acfs_explicit_types;
	else
		acfs_measure(types, cpus);
	/* Whatever is left over is taken to be slow. */
	acfs_for_each_usable_cpu(cpu) {
		if (acfs_rank_in(types, cpu) == ACFS_NO_CORE_TYPE)
			cpumask_set_cpu(cpu, &types->cpus[types->count - 1]);
	}
	cpus_read_unlock();

	kfree(cpus);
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

	for_each_cpu_and(cpu, cpu_active_mask, acfs_unisolated_cpus()) {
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
		    !cpumask_and(cpus, cpus, acfs_unisolated_cpus()))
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
