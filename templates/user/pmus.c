// SPDX-License-Identifier: GPL-2.0-only
/* How each core type's hardware events are asked for. */
#include <dirent.h>
#include <limits.h>
#include <linux/perf_event.h>

#include "run.h"

#define PMU_FOLDER	"%s/bus/event_source/devices"
#define PMU_TYPE_SHIFT	32

struct pmu pmus[ACFS_MAX_CORE_TYPES];

static const struct {
	u64 generic;
	/* As the Armv8 driver and Apple's name it in sysfs. */
	const char *names[2];
} hardware_events[NR_HARDWARE] = {
	[ACFS_INSTRUCTIONS]	= { PERF_COUNT_HW_INSTRUCTIONS, { "inst_retired", "instructions" } },
	[ACFS_CYCLES]		= { PERF_COUNT_HW_CPU_CYCLES, { "cpu_cycles", "cycles" } },
	[ACFS_CACHE_MISSES]	= { PERF_COUNT_HW_CACHE_MISSES, { "l1d_cache_refill" } },
	[ACFS_BRANCH_MISSES]	= { PERF_COUNT_HW_BRANCH_MISSES, { "br_mis_pred" } },
};

/* Arm's drivers take a generic event with a PMU only from Linux 6.6 on, but always their own numbers. */
static u64 own_number(const char *pmu, int event)
{
	const char *const *names = hardware_events[event].names;
	u64 config = NO_EVENT;
	char text[64];

	for (int i = 0; i < 2 && names[i]; i++) {
		if (read_text(text, sizeof(text), PMU_FOLDER "/%s/events/%s", options.sysfs, pmu, names[i]))
			sscanf(text, "event=%llx", &config);
	}
	return config;
}

static void ask_by_name(struct pmu *pmu)
{
	/* Intel's are cpu_core, cpu_atom and cpu_lowpower. */
	bool is_intel = !strncmp(pmu->name, "cpu_", 4);
	char text[64];
	u64 type;

	if (!read_text(text, sizeof(text), PMU_FOLDER "/%s/type", options.sysfs, pmu->name))
		return;
	type = atoi(text);
	if (!is_intel)
		pmu->type = type;
	for (int event = 0; event < NR_HARDWARE; event++) {
		pmu->configs[event] = is_intel ? hardware_events[event].generic | type << PMU_TYPE_SHIFT :
						 own_number(pmu->name, event);
	}
}

/* Names, for each core type, the PMU that lists most of its CPUs. Returns how many list any CPUs. */
static u32 match_pmus(void)
{
	int most[ACFS_MAX_CORE_TYPES] = { };
	char text[PATH_MAX];
	struct dirent *entry;
	cpu_set_t cpus, both;
	u32 nr_pmus = 0;
	DIR *folder;

	snprintf(text, sizeof(text), PMU_FOLDER, options.sysfs);
	folder = opendir(text);
	while (folder && (entry = readdir(folder))) {
		if (!read_text(text, sizeof(text), PMU_FOLDER "/%s/cpus", options.sysfs, entry->d_name) ||
		    !parse_cpu_list(text, &cpus))
			continue;
		nr_pmus++;
		for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
			CPU_AND(&both, &cpus, &machine.cpus[rank]);
			if (CPU_COUNT(&both) <= most[rank])
				continue;
			most[rank] = CPU_COUNT(&both);
			pmus[rank].name = strdup(entry->d_name);
		}
	}
	if (folder)
		closedir(folder);
	return nr_pmus;
}

/*
 * Left to itself, a task's generic event takes the first PMU, and stops on the
 * others' cores. That is so whichever CPUs are online, and Arm's PMUs list the
 * offline ones too. So only their number says whether they have to be named.
 */
void pmus_find(void)
{
	bool are_several = match_pmus() > 1;

	for (struct pmu *pmu = pmus; pmu < pmus + machine.nr_core_types; pmu++) {
		pmu->type = PERF_TYPE_HARDWARE;
		for (int event = 0; event < NR_HARDWARE; event++)
			pmu->configs[event] = hardware_events[event].generic;
		if (are_several && pmu->name)
			ask_by_name(pmu);
		else
			pmu->name = NULL;
	}
}

bool pmus_differ(int rank, int other)
{
	return pmus[rank].type != pmus[other].type ||
	       memcmp(pmus[rank].configs, pmus[other].configs, sizeof(pmus->configs));
}
