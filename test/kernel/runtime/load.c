// SPDX-License-Identifier: MIT
/* Usage: load MS KIND... Runs a process of each kind for that long. */
#include "guest.h"
#include <linux/perf_event.h>
#include <signal.h>
#include <sys/syscall.h>

#define MAX_CHILDREN 16
/* Twice what a Cortex-A57 can count at once. */
#define RIVAL_COUNTERS 12

static void spin(void)
{
	for (;;)
		burn();
}

static void hog(int cpu)
{
	struct sched_param highest = { .sched_priority = 99 };
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	must(sched_setaffinity(0, sizeof(cpus), &cpus));
	must(sched_setscheduler(0, SCHED_FIFO, &highest));
}

static void crowd_the_pmu(void)
{
	struct perf_event_attr attr = {
		.size = sizeof(attr),
		.type = PERF_TYPE_HARDWARE,
		.config = PERF_COUNT_HW_INSTRUCTIONS,
	};

	for (int i = 0; i < RIVAL_COUNTERS; i++)
		must(syscall(SYS_perf_event_open, &attr, 0, -1, -1, 0));
}

static void run_in_short_bursts(void)
{
	for (;;) {
		burn();
		sleep_ns(50000);
	}
}

static int allowed_cpu_count(void)
{
	cpu_set_t cpus;

	must(sched_getaffinity(0, sizeof(cpus), &cpus));
	return CPU_COUNT(&cpus);
}

/* Ends early unless a child of a narrowed parent sees every CPU. An epoch can get to a child first, so it tries again. */
static void fork_when_narrowed(void)
{
	int status = 1, cpu_count = sysconf(_SC_NPROCESSORS_ONLN);

	while (allowed_cpu_count() == cpu_count)
		burn();
	for (int tries = 0; status; tries++) {
		if (tries == 20)
			exit(1);
		if (!must(fork()))
			_exit(allowed_cpu_count() != cpu_count);
		must(wait(&status));
	}
	puts("the child saw every CPU");
}

static void become(const char *kind)
{
	struct sched_param normal = { 0 };

	must(sched_setscheduler(0, SCHED_OTHER, &normal));
	if (!strncmp(kind, "hog", 3))
		hog(atoi(kind + 3));
	else if (!strcmp(kind, "crowded"))
		crowd_the_pmu();
	else if (!strcmp(kind, "parent"))
		fork_when_narrowed();
	else if (!strcmp(kind, "bursts"))
		run_in_short_bursts();
	spin();
}

int main(int argc, char **argv)
{
	pid_t children[MAX_CHILDREN];
	int count = argc - 2;

	for (int i = 0; i < count; i++) {
		children[i] = must(fork());
		if (!children[i])
			become(argv[2 + i]);
	}
	sleep_ns(atoll(argv[1]) * NS_PER_MS);
	for (int i = 0; i < count; i++) {
		int status;

		must(kill(children[i], SIGKILL));
		must(waitpid(children[i], &status, 0));
		if (!WIFSIGNALED(status))
			errx(1, "%s ended early", argv[2 + i]);
	}
}
