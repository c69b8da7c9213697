// SPDX-License-Identifier: GPL-2.0-only
/* Finds each core type's PMU, and opens a task's hardware events on it. */
#include <linux/perf_event.h>
#include <linux/string.h>
#include <linux/workqueue.h>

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

/* While this is set, the search has acfs_cpu_of_rank[] and acfs_pmu_of_rank[] to itself. */
static bool acfs_searching;
static int acfs_cpu_of_rank[ACFS_MAX_CORE_TYPES];
static u32 acfs_nr_ranks;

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

static void acfs_event_close(struct perf_event *event)
{
	perf_event_release_kernel(event);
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

static void acfs_event_close(struct perf_event *event)
{
}
#endif

/* A generic event that is bound to a CPU lands on that CPU's PMU. */
static int acfs_find_pmu(int cpu)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_HARDWARE,
		.config = PERF_COUNT_HW_INSTRUCTIONS,
		.disabled = 1,
	};
	struct perf_event *event;
	int pmu;

	event = cpu < nr_cpu_ids ? acfs_event_open(&attr, cpu, NULL) : NULL;
	if (!event)
		return ACFS_NO_PMU;
	pmu = acfs_event_pmu(event);
	WRITE_ONCE(acfs_event_names, acfs_names_of(event));
	acfs_event_close(event);
	return pmu;
}

static void acfs_find_pmus(struct work_struct *unused)
{
	bool differ = false;
	u32 rank;

	for (rank = 0; rank < acfs_nr_ranks; rank++) {
		acfs_pmu_of_rank[rank] = acfs_find_pmu(acfs_cpu_of_rank[rank]);
		differ |= acfs_pmu_of_rank[rank] != acfs_pmu_of_rank[0];
	}
	WRITE_ONCE(acfs_pmus_differ, differ);

	if (differ) {
		WRITE_ONCE(acfs_pmu_summary, "per-core-type");
	} else if (acfs_pmu_of_rank[0] != ACFS_NO_PMU) {
		WRITE_ONCE(acfs_pmu_summary, "shared");
	} else {
		WRITE_ONCE(acfs_pmu_summary, "none");
		pr_info_once("no hardware counters; falling back to static speedup factors\n");
	}
	/* Pairs with acfs_pmus_known(). */
	smp_store_release(&acfs_searching, false);
}

static DECLARE_WORK(acfs_pmu_search, acfs_find_pmus);

bool acfs_pmus_known(void)
{
	static u64 searched_start;
	u32 rank;

	/* Pairs with acfs_find_pmus(). */
	if (smp_load_acquire(&acfs_searching))
		return false;
	if (searched_start == acfs_starts)
		return true;

	searched_start = acfs_starts;
	acfs_nr_ranks = acfs_types->count;
	for (rank = 0; rank < acfs_nr_ranks; rank++)
		acfs_cpu_of_rank[rank] = cpumask_any_and(&acfs_types->cpus[rank], cpu_active_mask);
	acfs_searching = true;
	acfs_counters_queue(&acfs_pmu_search);
	return false;
}

const char *acfs_counters_pmu(void)
{
	return READ_ONCE(acfs_pmu_summary);
}

struct perf_event *acfs_open_hardware(struct task_struct *p, int pmu, int counter)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_HARDWARE,
		.config = acfs_hardware_events[counter].generic,
	};

	if (!READ_ONCE(acfs_pmus_differ))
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
