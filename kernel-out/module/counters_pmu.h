/* SPDX-License-Identifier: GPL-2.0-only */
/* What counters.c needs of perf. It calls them under acfs_lock, and none waits. */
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

struct acfs_events;
struct perf_event;
struct task_struct;
struct work_struct;

/* counters_pmu.c */
extern int acfs_pmu_of_rank[ACFS_MAX_CORE_TYPES];

/* Whether acfs_pmu_of_rank[] is valid yet. The first call for a policy starts the search. */
bool acfs_pmus_known(void);
/* Returns NULL if @pmu cannot count that. Never call it under acfs_lock. */
struct perf_event *acfs_open_hardware(struct task_struct *p, int pmu, int counter);

/* counters_events.c */
void acfs_counters_queue(struct work_struct *work);
struct acfs_events *acfs_events_alloc(void);
bool acfs_events_open(struct acfs_events *events, struct task_struct *p, int pmu);
void acfs_events_close(struct acfs_events *events);
bool acfs_events_ready(struct acfs_events *events);
bool acfs_events_ended(struct acfs_events *events);
bool acfs_events_read(struct acfs_events *events, struct acfs_reading *readings);
void acfs_events_free(struct acfs_events *events);

#endif /* ACFS_COUNTERS_PMU_H */
