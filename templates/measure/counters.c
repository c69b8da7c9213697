// SPDX-License-Identifier: GPL-2.0-only
/*
 * Counter samples of a program that runs alone on one core type, for `acfs train`.
 *
 * An event that is tied to a CPU gets that CPU's own PMU, so none has to be
 * named. A CPU's events are a group, and so all cover the same time.
 */
#include <linux/perf_event.h>
#include <sys/syscall.h>

#include "measure.h"

#define NR_EVENTS	5

static const struct {
	uint32_t type;
	uint64_t config;
} events[NR_EVENTS] = {
	{ PERF_TYPE_HARDWARE, PERF_COUNT_HW_INSTRUCTIONS },
	{ PERF_TYPE_HARDWARE, PERF_COUNT_HW_CPU_CYCLES },
	{ PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES },
	{ PERF_TYPE_HARDWARE, PERF_COUNT_HW_BRANCH_MISSES },
	{ PERF_TYPE_SOFTWARE, PERF_COUNT_SW_PAGE_FAULTS },
};

static int groups[CPU_SETSIZE][NR_EVENTS];
static int nr_groups;

/* An ordinary user may count only user time, and Apple's PMU only outside guests. */
static int open_event(int event, int cpu, int leader)
{
	int fd = -1;

	for (int attempt = 0; fd < 0 && attempt < 4; attempt++) {
		struct perf_event_attr attr = {
			.size = sizeof(attr),
			.type = events[event].type,
			.config = events[event].config,
			.read_format = PERF_FORMAT_TOTAL_TIME_RUNNING,
			.inherit = 1,
			.disabled = leader < 0,
			.enable_on_exec = leader < 0,
			.exclude_guest = attempt & 1,
			.exclude_kernel = attempt >> 1,
		};

		fd = syscall(SYS_perf_event_open, &attr, 0, cpu, leader, PERF_FLAG_FD_CLOEXEC);
	}
	return fd;
}

static void counters_close(void)
{
	for (; nr_groups; nr_groups--) {
		for (int event = 0; event < NR_EVENTS; event++) {
			if (groups[nr_groups - 1][event] >= 0)
				close(groups[nr_groups - 1][event]);
		}
	}
}

bool counters_open(const cpu_set_t *cpus)
{
	for_each_cpu(cpu, cpus) {
		int *group = groups[nr_groups];

		group[0] = open_event(0, cpu, -1);
		if (group[0] < 0) {
			counters_close();
			return false;
		}
		for (int event = 1; event < NR_EVENTS; event++)
			group[event] = open_event(event, cpu, group[0]);
		nr_groups++;
	}
	return true;
}

bool counters_exist(void)
{
	bool exist = counters_open(&machine.cpus[0]);

	counters_close();
	return exist;
}

/* A line of the totals so far: nanoseconds, and then each event's count, or -1 where it is not counted. */
void counters_write_sample(int fd)
{
	for (int event = 0; event < NR_EVENTS; event++) {
		long long count = 0, running_ns = 0, reading[2];
		bool is_whole = true;

		for (int i = 0; is_whole && i < nr_groups; i++) {
			is_whole = read(groups[i][event], reading, sizeof(reading)) == sizeof(reading);
			count += is_whole ? reading[0] : 0;
			running_ns += is_whole ? reading[1] : 0;
		}
		if (!event)
			dprintf(fd, "%lld", running_ns);
		dprintf(fd, " %lld%s", is_whole ? count : -1, event == NR_EVENTS - 1 ? "\n" : "");
	}
}
