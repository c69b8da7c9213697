/* SPDX-License-Identifier: GPL-2.0-only */
/* What counters.c needs of perf. All of it is under acfs_lock. */
#ifndef ACFS_COUNTERS_PMU_H
#define ACFS_COUNTERS_PMU_H

#include "acfs_policy.h"

#define ACFS_NR_HARDWARE	ACFS_PAGE_FAULTS
#define ACFS_NO_PMU		(-1)

struct acfs_reading {
	u64 count;
	u64 enabled_ns;
	u64 running_ns;
};

struct perf_event;
struct task_struct;

/* Valid after acfs_find_pmus(). */
extern int acfs_pmu_of_rank[ACFS_MAX_CORE_TYPES];

void acfs_find_pmus(void);
/* Returns NULL if @pmu cannot count that. */
struct perf_event *acfs_open_hardware(struct task_struct *p, int pmu, int counter);
void acfs_event_read(struct perf_event *event, struct acfs_reading *reading);
bool acfs_event_ended(struct perf_event *event);
void acfs_event_close(struct perf_event *event);

#endif /* ACFS_COUNTERS_PMU_H */
