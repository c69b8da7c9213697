// SPDX-License-Identifier: GPL-2.0-only
/* The core types, among the CPUs that this process may use. */
#ifdef __x86_64__
#include <cpuid.h>
#endif

#include <sys/wait.h>

#include "core_types.h"
#include "input_rules.h"
#include "run.h"

#define CPU_FOLDER	"%s/devices/system/cpu"
#define LIST_SIZE	(5 * CPU_SETSIZE)

struct machine machine;

bool parse_cpu_list(const char *text, cpu_set_t *cpus)
{
	unsigned long first, last;
	char *end;

	CPU_ZERO(cpus);
	do {
		if (!isdigit((u8)*text))
			return false;
		first = strtoul(text, &end, 10);
		last = *end == '-' && isdigit((u8)end[1]) ? strtoul(end + 1, &end, 10) : first;
		if (first > last || last >= CPU_SETSIZE)
			return false;
		while (first <= last) {
			CPU_SET(first, cpus);
			first++;
		}
		text = end + 1;
	} while (*end == ',');
	return !*end || *end == '\n';
}

const char *format_cpu_list(const cpu_set_t *cpus)
{
	static char text[LIST_SIZE];
	char *end = text;

	*end = '\0';
	for (int first = 0, last; first < CPU_SETSIZE; first = last + 1) {
		last = first;
		if (!CPU_ISSET(first, cpus))
			continue;
		while (last + 1 < CPU_SETSIZE && CPU_ISSET(last + 1, cpus))
			last++;
		end += sprintf(end, end == text ? "%d" : ",%d", first);
		if (last > first)
			end += sprintf(end, "-%d", last);
	}
	return text;
}

static u32 read_number(int cpu, const char *file)
{
	char text[32];

	return read_text(text, sizeof(text), CPU_FOLDER "/cpu%d/%s", options.sysfs, cpu, file) ? atol(text) : 0;
}

static u32 read_capacity(int cpu)
{
	return read_number(cpu, "cpu_capacity");
}

static u32 read_limit_khz(int cpu)
{
	return read_number(cpu, "cpufreq/scaling_max_freq");
}

static u32 read_max_khz(int cpu)
{
	return read_number(cpu, "cpufreq/cpuinfo_max_freq");
}

static u32 read_highest_perf(int cpu)
{
	return read_number(cpu, "acpi_cppc/highest_perf");
}

#ifdef __x86_64__
/* CPUID answers for the CPU that asks, so this process goes there. */
static struct acfs_cpuid read_cpuid(int cpu, u32 leaf, u32 subleaf)
{
	struct acfs_cpuid regs = { };
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET(cpu, &only);
	if (!sched_setaffinity(0, sizeof(only), &only))
		__cpuid_count(leaf, subleaf, regs.eax, regs.ebx, regs.ecx, regs.edx);
	return regs;
}
#endif

static bool read_cpu_list(const char *file, cpu_set_t *cpus)
{
	char text[LIST_SIZE];

	return read_text(text, sizeof(text), CPU_FOLDER "/%s", options.sysfs, file) && parse_cpu_list(text, cpus);
}

static void measure(const cpu_set_t *present)
{
	static struct acfs_sorted_cpu cpus[CPU_SETSIZE];
	const struct acfs_cpu_reader reader = {
		.capacity	= read_capacity,
		.limit_khz	= read_limit_khz,
		.max_khz	= read_max_khz,
		.highest_perf	= read_highest_perf,
#ifdef __x86_64__
		.cpuid		= options.is_mock ? NULL : read_cpuid,
#endif
	};
	struct acfs_cpu_sort sort = { .reader = &reader, .cpus = cpus };
	cpu_set_t isolated, ours;

	if (!read_cpu_list("isolated", &isolated))
		CPU_ZERO(&isolated);
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
		if (CPU_ISSET(cpu, present) && !CPU_ISSET(cpu, &isolated))
			cpus[sort.nr_cpus++].cpu = cpu;
	}
	acfs_sort_cpus(&sort);
	/* The command inherits this. */
	if (!sched_getaffinity(0, sizeof(ours), &ours) && !CPU_EQUAL(&ours, &machine.online))
		sched_setaffinity(0, sizeof(machine.whole), &machine.whole);

	if (sort.nr_core_types < 2)
		fail("this machine looks symmetric: nothing tells CPUs %s apart, so there is nothing to even out. "
		     "If some are slower, list them with --cores, fastest first, as in --cores 4-7/0-3",
		     format_cpu_list(present));
	machine.source = sort.source;
	machine.nr_core_types = sort.nr_core_types;
	for (u32 i = 0; i < sort.nr_cpus; i++)
		CPU_SET(cpus[i].cpu, &machine.cpus[cpus[i].rank < 0 ? sort.nr_core_types - 1 : cpus[i].rank]);
}

static void take_lists(char *lists, const cpu_set_t *present)
{
	cpu_set_t named, both, *cpus;
	const char *list;

	machine.source = "explicit";
	CPU_ZERO(&named);
	while ((list = strsep(&lists, "/"))) {
		if (machine.nr_core_types == ACFS_MAX_CORE_TYPES)
			fail("--cores: a machine has at most %d core types", ACFS_MAX_CORE_TYPES);
		cpus = &machine.cpus[machine.nr_core_types++];
		if (!parse_cpu_list(list, cpus))
			fail("--cores: \"%s\" is not a list of CPUs below %d, such as 0,4-7",
			     printable(list), CPU_SETSIZE);
		CPU_AND(&both, cpus, &named);
		if (CPU_COUNT(&both))
			fail("--cores: CPU %s is in two core types", format_cpu_list(&both));
		CPU_OR(&named, &named, cpus);
		for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
			if (CPU_ISSET(cpu, cpus) && !CPU_ISSET(cpu, present))
				fail("--cores: CPU %d is missing, offline or not allowed to this process, which has %s",
				     cpu, format_cpu_list(present));
		}
	}
	if (machine.nr_core_types < 2)
		fail("--cores: give at least two core types, fastest first, as in 4-7/0-3");
	CPU_XOR(&both, &named, present);
	if (CPU_COUNT(&both))
		say("CPUs %s are not in --cores; time that Linux gives a thread there counts as the slowest type's",
		    format_cpu_list(&both));
}

static void describe_cpus(void)
{
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
		machine.rank_of_cpu[cpu] = NO_RANK;
		for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
			char text[32];
			u32 capacity;

			if (!CPU_ISSET(cpu, &machine.cpus[rank]))
				continue;
			machine.rank_of_cpu[cpu] = rank;
			machine.nr_cpus = cpu + 1;
			machine.core_of_cpu[cpu] = cpu;
			if (read_text(text, sizeof(text), CPU_FOLDER "/cpu%d/topology/thread_siblings_list",
				      options.sysfs, cpu))
				machine.core_of_cpu[cpu] = (u32)atoi(text) % CPU_SETSIZE;
			capacity = read_capacity(cpu);
			if (capacity > machine.capacities[rank])
				machine.capacities[rank] = capacity;
		}
	}
	acfs_settle_capacities(machine.capacities, machine.nr_core_types);
}

void machine_refresh(void)
{
	if (sched_getaffinity(0, sizeof(machine.online), &machine.online))
		fail("this machine has more than %d CPUs, which is the limit", CPU_SETSIZE);
}

/*
 * From Linux 6.2 on, a mask that is set is remembered as the user's wish, and
 * keeps the task from CPUs that its cpuset gains later. So unless the user has
 * narrowed ours, a whole mask is given back as every CPU that there could be.
 */
static void find_whole_mask(void)
{
	cpu_set_t *widest = allocate_shared(sizeof(*widest));
	pid_t scout;

	memset(&machine.whole, 0xff, sizeof(machine.whole));
	/* The command inherits our own mask, so a child tries it. */
	scout = fork();
	if (!scout)
		_exit(sched_setaffinity(0, sizeof(machine.whole), &machine.whole) ||
		      sched_getaffinity(0, sizeof(*widest), widest));
	if (scout > 0)
		waitpid(scout, NULL, 0);
	if (!CPU_EQUAL(widest, &machine.at_start))
		machine.whole = machine.at_start;
}

static void find_those_in_reach(void)
{
	cpu_set_t present, online;

	CPU_ZERO(&machine.in_reach);
	if (!options.is_mock && read_cpu_list("present", &present) && read_cpu_list("online", &online))
		CPU_XOR(&machine.in_reach, &present, &online);
	CPU_OR(&machine.in_reach, &machine.in_reach, &machine.at_start);
}

/* Another machine's CPUs can all be described, but a command runs only on those that are here too. */
static void find_present(cpu_set_t *present)
{
	*present = machine.online;
	if (!options.is_mock)
		return;
	if (!read_cpu_list("online", present))
		fail("--sysfs %s: has no list of CPUs in devices/system/cpu/online; name a folder that is laid out like /sys",
		     printable(options.sysfs));
	if (!options.describes)
		CPU_AND(present, present, &machine.online);
	if (!CPU_COUNT(present))
		fail("--sysfs %s: none of its CPUs is among this process's, which are %s",
		     printable(options.sysfs), format_cpu_list(&machine.online));
}

void machine_detect(void)
{
	cpu_set_t present;

	machine_refresh();
	machine.at_start = machine.online;
	find_whole_mask();
	find_those_in_reach();
	find_present(&present);
	if (options.cores)
		take_lists(options.cores, &present);
	else
		measure(&present);
	describe_cpus();
}

int rank_of(int cpu)
{
	int rank = machine.rank_of_cpu[cpu];

	return rank == NO_RANK ? machine.nr_core_types - 1 : rank;
}
