// SPDX-License-Identifier: MIT
#include "torture.h"

#define PF_KTHREAD 0x00200000

uint64_t core_types[MAX_CORE_TYPES], all_cpus;
int core_type_count, cpu_count;

/* The text lasts until the next call. A file that is gone reads as empty. */
char *read_text(const char *path)
{
	static char text[1 << 18];
	int fd = open(path, O_RDONLY);
	size_t length = 0;
	ssize_t count;

	while (fd >= 0 && (count = read(fd, text + length, sizeof(text) - 1 - length)) > 0)
		length += count;
	close(fd);
	text[length] = 0;
	return text;
}

void give_up(const char *function, int line, const char *expected)
{
	char *epochs;

	fputs(read_text(CONTROL "status"), stderr);
	fprintf(stderr, "%.3000s\n", read_text(CONTROL "threads"));
	/* Tells a worker that has stopped from one that is wrong. */
	sleep_ns(NS_PER_SECOND);
	epochs = strstr(read_text(CONTROL "status"), "\nepochs ");
	if (epochs)
		fprintf(stderr, "a second later, epochs %lld\n", atoll(epochs + strlen("\nepochs ")));
	errx(1, "%s:%d: expected %s", function, line, expected);
}

/* The guest's core types are ranges: 0-1/2-3/4. */
void read_core_types(void)
{
	char *rest = read_text(CONTROL "core_types"), *range;

	while ((range = strsep(&rest, "/"))) {
		int first, last;

		if (sscanf(range, "%d-%d", &first, &last) == 1)
			last = first;
		core_types[core_type_count] = (2ULL << last) - (1ULL << first);
		all_cpus |= core_types[core_type_count++];
	}
	cpu_count = __builtin_popcountll(all_cpus);
	check(core_type_count >= 2);
}

long long status_of(const char *key)
{
	char start[64], *line;

	sprintf(start, "\n%s ", key);
	line = strstr(read_text(CONTROL "status"), start);
	check(line);
	return atoll(line + strlen(start));
}

static long long column_in(const char *heading, const char *line, const char *column)
{
	size_t length = strlen(column);

	while (strncmp(heading, column, length) || heading[length] != ' ') {
		heading += strcspn(heading, " \n");
		check(*heading++ == ' ');
		line = strchr(line, ' ') + 1;
	}
	return atoll(line);
}

/* -1 for a thread that is not managed. */
long long column_of(pid_t tid, const char *column)
{
	char start[16], *line, *text = read_text(CONTROL "threads");

	sprintf(start, "\n%d ", tid);
	line = strstr(text, start);
	return line ? column_in(text, line, column) : -1;
}

int64_t cpu_time_of(pid_t process)
{
	clockid_t clock;

	check(!clock_getcpuclockid(process, &clock));
	return clock_ns(clock);
}

struct row row_of(pid_t tid)
{
	struct row row = { 0 };
	char start[16], *line, *text = read_text(CONTROL "threads");
	int times_at;

	sprintf(start, "\n%d ", tid);
	line = strstr(text, start);
	if (!line)
		return row;
	row.managed = true;
	row.held = column_in(text, line, "thread:held");
	check(sscanf(line, "%*d %*d %d %*d %d %*s%n", &row.core_type, &row.weight, &times_at) == 2);
	line += times_at;
	do
		row.ran_ns += strtoll(line + 1, &line, 10);
	while (*line == '/');
	return row;
}

struct task task_of(pid_t tid)
{
	struct task task = { 0 };
	char path[32], *rest;

	sprintf(path, "/proc/%d/stat", tid);
	rest = strrchr(read_text(path), ')');
	/* Fields are numbered as in proc(5). */
	for (int field = 2; rest; field++) {
		char *word = strsep(&rest, " ");

		if (field == 9)
			task.kernel_thread = atoll(word) & PF_KTHREAD;
		else if (field == 39)
			task.cpu = atoi(word);
	}
	return task;
}

uint64_t affinity_of(pid_t tid)
{
	uint64_t cpus[16];

	must(sched_getaffinity(tid, sizeof(cpus), (cpu_set_t *)cpus));
	return cpus[0];
}

bool policy_is(const char *name)
{
	return !strcmp(strtok(read_text(CONTROL "policy"), "\n"), name);
}

void await_epochs(int count)
{
	long long now = status_of("epochs");

	/* Patience is for each epoch: under KASAN on a busy host, many take long. */
	for (long long last = now + count; now < last; now = status_of("epochs"))
		eventually(status_of("epochs") > now);
}

/* Watches a busy thread for long enough that a policy would have moved it. */
void check_runs_within(pid_t tid, uint64_t cpus)
{
	eventually(cpus & 1ULL << task_of(tid).cpu);
	for (int i = 0; i < 12; i++) {
		await_epochs(1);
		check(cpus & 1ULL << task_of(tid).cpu);
		check(!(affinity_of(tid) & ~cpus));
	}
}
