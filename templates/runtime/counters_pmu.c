// SPDX-License-Identifier: GPL-2.0-only
/* Finds each core type's PMU, and opens a task's hardware events on it. */
#include <linux/perf_event.h>
#include <linux/string.h>

#include "acfs.h"
#include "counters_pmu.h"

/* How a task's event names the PMU that it is to count on, where there are several. */
enum acfs_event_names {
	ACFS_NAMES_GENERIC,	/* with the PMU's type in the top half */
	ACFS_NAMES_ARMV8,	/* by the architected numbers */
	ACFS_NAMES_APPLE,
};

static const struct {
	u32 generic;
	u32 armv8;
	u32 apple;	/* 0 for none */
} acfs_hardware_events[ACFS_NR_HARDWARE] = {
	[ACFS_INSTRUCTIONS]	= { PERF_COUNT_HW_INSTRUCTIONS, 0x08, 0x8c },
	[ACFS_CYCLES]		= { PERF_COUNT_HW_CPU_CYCLES, 0x11, 0x02 },
	[ACFS_CACHE_MISSES]	= { PERF_COUNT_HW_CACHE_MISSES, 0x03 },
	[ACFS_BRANCH_MISSES]	= { PERF_COUNT_HW_BRANCH_MISSES, 0x10 },
};

static enum acfs_event_names acfs_event_names;
static bool acfs_pmus_differ;
int acfs_pmu_of_rank[ACFS_MAX_CORE_TYPES];
static const char *acfs_pmu_summary = "unused";

#ifdef CONFIG_PERF_EVENTS
static struct perf_event *acfs_event_open(struct perf_event_attr *attr, int cpu,
					  struct task_struct *p)
{
	struct perf_event *event;

	attr->size = sizeof(*attr);
	event = perf_event_create_kernel_counter(attr, cpu, p, NULL, NULL);
	/* Apple's PMU cannot count in a guest, and refuses to be asked to. */
	if (IS_ERR(event)) {
		attr->exclude_guest = 1;
		event = perf_event_create_kernel_counter(attr, cpu, p, NULL, NULL);
	}
	return IS_ERR(event) ? NULL : event;
}

static int acfs_event_pmu(struct perf_event *event)
{
	return event->pmu->type;
}

static enum acfs_event_names acfs_names_of(struct perf_event *event)
{
	if (!IS_ENABLED(CONFIG_ARM64) || event->pmu->capabilities & PERF_PMU_CAP_EXTENDED_HW_TYPE)
		return ACFS_NAMES_GENERIC;
	return strstarts(event->pmu->name, "apple_") ? ACFS_NAMES_APPLE : ACFS_NAMES_ARMV8;
}

void acfs_event_read(struct perf_event *event, struct acfs_reading *reading)
{
	reading->count = perf_event_read_value(event, &reading->enabled_ns, &reading->running_ns);
}

/* An exec that changes the thread's credentials ends its events. */
bool acfs_event_ended(struct perf_event *event)
{
	return event && READ_ONCE(event->state) <= PERF_EVENT_STATE_EXIT;
}
#else
static struct perf_event *acfs_event_open(struct perf_event_attr *attr, int cpu,
					  struct task_struct *p)
{
	return NULL;
}

static int acfs_event_pmu(struct perf_event *event)
{
	return ACFS_NO_PMU;
}

static enum acfs_event_names acfs_names_of(struct perf_event *event)
{
	return ACFS_NAMES_GENERIC;
}

void acfs_event_read(struct perf_event *event, struct acfs_reading *reading)
{
}

bool acfs_event_ended(struct perf_event *event)
{
	return false;
}
#endif

/* A generic event that is bound to a CPU lands on that CPU's PMU. */
static int acfs_find_pmu(int rank)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_HARDWARE,
		.config = PERF_COUNT_HW_INSTRUCTIONS,
		.disabled = 1,
	};
	int pmu, cpu = cpumask_any_and(&acfs_types->cpus[rank], cpu_active_mask);
	struct perf_event *event;

	event = cpu < nr_cpu_ids ? acfs_event_open(&attr, cpu, NULL) : NULL;
	if (!event)
		return ACFS_NO_PMU;
	pmu = acfs_event_pmu(event);
	acfs_event_names = acfs_names_of(event);
	perf_event_release_kernel(event);
	return pmu;
}

void acfs_find_pmus(void)
{
	u32 rank;

	acfs_pmus_differ = false;
	for (rank = 0; rank < acfs_types->count; rank++) {
		acfs_pmu_of_rank[rank] = acfs_find_pmu(rank);
		acfs_pmus_differ |= acfs_pmu_of_rank[rank] != acfs_pmu_of_rank[0];
	}

	if (acfs_pmus_differ) {
		acfs_pmu_summary = "per-core-type";
	} else if (acfs_pmu_of_rank[0] != ACFS_NO_PMU) {
		acfs_pmu_summary = "shared";
	} else {
		acfs_pmu_summary = "none";
		pr_info_once("no hardware counters; falling back to static speedup factors\n");
	}
}

const char *acfs_counters_pmu(void)
{
	return acfs_pmu_summary;
}

struct perf_event *acfs_open_hardware(struct task_struct *p, int pmu, int counter)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_HARDWARE,
		.config = acfs_hardware_events[counter].generic,
	};

	if (pmu == ACFS_NO_PMU)
		return NULL;
	if (!acfs_pmus_differ)
		return acfs_event_open(&attr, -1, p);

	/* Left to itself, a task's generic event takes the first PMU. */
	if (acfs_event_names == ACFS_NAMES_GENERIC) {
		attr.config |= (u64)pmu << PERF_PMU_TYPE_SHIFT;
	} else {
		attr.type = pmu;
		attr.config = acfs_hardware_events[counter].armv8;
		if (acfs_event_names == ACFS_NAMES_APPLE)
			attr.config = acfs_hardware_events[counter].apple;
		if (!attr.config)
			return NULL;
	}
	return acfs_event_open(&attr, -1, p);
}

void acfs_event_close(struct perf_event *event)
{
	perf_event_release_kernel(event);
}
