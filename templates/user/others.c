// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds the CPUs that other work keeps busy, such as another runner's threads:
 * those that were neither idle nor running the command.
 */
#include "run.h"

/* Idle time comes in ticks of 10 ms. The length is drawn, so that two runners do not act in step. */
#define MIN_WINDOW_NS	(100 * MS)
#define MAX_WINDOW_NS	(200 * MS)
/* A busy thread that shares a CPU with one of ours gets half. */
#define TAKEN_PERCENT	40
#define QUIET_EPOCHS	3
#define LINE_SIZE	256

static struct {
	u64 unused_ns;	/* as the window began */
	u64 ours_ns;
	bool is_spoilt;	/* this window says nothing of it */
} cpus[CPU_SETSIZE];

cpu_set_t others_cpus;
static u64 began_ns, window_ns;

void others_note_run(int cpu, u64 ran_ns)
{
	cpus[cpu].ours_ns += ran_ns;
}

/* Linux refills a CPU long before a window ends, and its choice must not be undone on old news. */
void others_note_had_to_itself(int cpu)
{
	cpus[cpu].is_spoilt |= CPU_ISSET(cpu, &others_cpus);
	CPU_CLR(cpu, &others_cpus);
}

static void take_line(const char *line, u64 elapsed_ns)
{
	unsigned long long idle, iowait, stolen, unused_ns, busy_ns;
	unsigned int cpu;

	if (!isdigit((u8)line[3]) ||
	    sscanf(line, "cpu%u %*u %*u %*u %llu %llu %*u %*u %llu", &cpu, &idle, &iowait, &stolen) != 4 ||
	    cpu >= CPU_SETSIZE)
		return;
	unused_ns = (idle + iowait + stolen) * proc_tick_ns;
	busy_ns = elapsed_ns - growth(cpus[cpu].unused_ns, unused_ns, elapsed_ns);
	if (!cpus[cpu].is_spoilt && 100 * growth(cpus[cpu].ours_ns, busy_ns, busy_ns) > TAKEN_PERCENT * elapsed_ns)
		CPU_SET(cpu, &others_cpus);
	cpus[cpu].unused_ns = unused_ns;
	cpus[cpu].ours_ns = 0;
	cpus[cpu].is_spoilt = false;
}

static void end_window(u64 now_ns)
{
	static char text[(CPU_SETSIZE + 1) * LINE_SIZE];
	u64 elapsed_ns = began_ns ? now_ns - began_ns : 0;
	char *rest = text, *line;

	CPU_ZERO(&others_cpus);
	if (read_text(text, sizeof(text), "/proc/stat")) {
		while ((line = strsep(&rest, "\n")) && !strncmp(line, "cpu", 3))
			take_line(line, elapsed_ns);
	}
	began_ns = now_ns;
	window_ns = MIN_WINDOW_NS + (now_ns ^ getpid()) * 2654435761U % (MAX_WINDOW_NS - MIN_WINDOW_NS);
}

/* /proc/stat is dear on a large machine, so it is read only while Linux has more runnable tasks than we do. */
void others_poll(u64 now_ns, u32 nr_runnable)
{
	static u32 quiet_epochs;

	/* One of them is this process. */
	if (proc_nr_running > nr_runnable + 1)
		quiet_epochs = 0;
	else if (quiet_epochs < QUIET_EPOCHS)
		quiet_epochs++;

	if (quiet_epochs == QUIET_EPOCHS) {
		CPU_ZERO(&others_cpus);
		began_ns = 0;
	} else if (!began_ns || now_ns - began_ns >= window_ns) {
		end_window(now_ns);
	}
}
