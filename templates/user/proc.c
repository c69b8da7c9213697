// SPDX-License-Identifier: GPL-2.0-only
/* What /proc says of a task. Files stay open, since opening costs more than reading. */
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "run.h"

/* Left over for files that are opened only for a moment. */
#define RESERVED_FILES	32

/* The numbers that proc(5) gives to the fields of the stat file. */
enum {
	STAT_PARENT = 4,
	STAT_MINOR_FAULTS = 10,
	STAT_CHILD_FAULTS,
	STAT_MAJOR_FAULTS,
	STAT_USER_TICKS = 14,
	STAT_SYSTEM_TICKS,
	STAT_CHILD_USER_TICKS,
	STAT_CHILD_SYSTEM_TICKS,
	STAT_NICE = 19,
	STAT_STARTED = 22,
	STAT_CPU = 39,
	STAT_POLICY = 41,
};

bool proc_has_schedstat;
u64 proc_tick_ns;
u32 proc_nr_running;
static bool has_clamps;
static rlim_t file_limit;
/* A status file lists every group of its task before the lines that we want. */
static char text[1 << 16];

void proc_check(void)
{
	if (!read_text(text, sizeof(text), "/proc/self/stat") || atoi(text) != getpid())
		fail("/proc is not mounted, or belongs to another PID namespace");
	proc_tick_ns = SECOND / sysconf(_SC_CLK_TCK);
	/* It is all zeros while the kernel does not gather it. */
	proc_has_schedstat = read_text(text, sizeof(text), "/proc/self/schedstat") &&
			     strcmp(text, "0 0 0\n");
	has_clamps = !access("/proc/sys/kernel/sched_util_clamp_max", F_OK);
}

void proc_raise_file_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	file_limit = limit.rlim_cur;
	limit.rlim_cur = limit.rlim_max;
	if (!setrlimit(RLIMIT_NOFILE, &limit))
		file_limit = limit.rlim_cur;
}

/* Whether @fd may stay open. */
bool proc_has_spare_files(int fd)
{
	return (rlim_t)fd + RESERVED_FILES < file_limit;
}

static bool read_file(const struct task_id *id, struct task_files *files, enum task_file file)
{
	static const char *const names[NR_TASK_FILES] = { "stat", "schedstat", "status" };
	int fd = files ? files->fds[file] : 0;
	bool keep = fd;
	ssize_t len;

	if (!fd) {
		snprintf(text, sizeof(text), "/proc/%d/task/%d/%s", id->tgid, id->tid, names[file]);
		fd = open(text, O_RDONLY | O_CLOEXEC);
		if (fd < 0)
			return false;
		keep = files && fd && proc_has_spare_files(fd);
	}
	len = pread(fd, text, sizeof(text) - 1, 0);
	text[len > 0 ? len : 0] = '\0';
	if (keep)
		files->fds[file] = fd;
	else
		close(fd);
	return len > 0;
}

void proc_close(struct task_files *files, enum task_file file)
{
	if (files->fds[file])
		close(files->fds[file]);
	files->fds[file] = 0;
}

/* Reads the number after the space at @at. This runs for every task in every epoch. */
static s64 next_number(const char **at)
{
	const char *c = *at + (**at == ' ');
	bool negative = *c == '-';
	u64 value = 0;

	for (c += negative; *c >= '0' && *c <= '9'; c++)
		value = 10 * value + (*c - '0');
	*at = c;
	return negative ? -value : value;
}

bool proc_stat(const struct task_id *id, struct task_files *files, struct task_stat *stat)
{
	s64 fields[STAT_POLICY + 1];
	const char *name, *at;
	size_t name_len;

	if (!read_file(id, files, FILE_STAT))
		return false;
	/* The name may hold any character, brackets too. */
	name = strchr(text, '(');
	at = strrchr(text, ')');
	if (!name || !at || !at[1] || !at[2])
		return false;
	name_len = at - ++name;
	memset(stat->name, 0, NAME_SIZE);
	memcpy(stat->name, name, name_len < NAME_SIZE ? name_len : NAME_SIZE - 1);
	stat->state = at[2];
	at += 3;
	for (int field = STAT_PARENT; field <= STAT_POLICY; field++)
		fields[field] = next_number(&at);

	stat->parent = fields[STAT_PARENT];
	stat->faults = fields[STAT_MINOR_FAULTS] + fields[STAT_MAJOR_FAULTS];
	stat->child_faults = fields[STAT_CHILD_FAULTS];
	stat->cpu_ns = (fields[STAT_USER_TICKS] + fields[STAT_SYSTEM_TICKS]) * proc_tick_ns;
	stat->child_cpu_ns = (fields[STAT_CHILD_USER_TICKS] + fields[STAT_CHILD_SYSTEM_TICKS]) * proc_tick_ns;
	stat->started_ns = fields[STAT_STARTED] * proc_tick_ns;
	stat->nice = fields[STAT_NICE];
	stat->cpu = (u64)fields[STAT_CPU] % CPU_SETSIZE;
	stat->policy = fields[STAT_POLICY];
	return !id->started_ns || id->started_ns == stat->started_ns;
}

bool proc_times(const struct task_id *id, struct task_files *files, struct task_times *times)
{
	struct task_stat stat;
	const char *at = text;

	if (!proc_has_schedstat) {
		if (!proc_stat(id, files, &stat))
			return false;
		/* Its state stands in for the count of switches: either shows that it has woken. */
		*times = (struct task_times){ .ran_ns = stat.cpu_ns, .switches = stat.state == 'R' };
		return true;
	}
	if (!read_file(id, files, FILE_SCHEDSTAT))
		return false;
	times->ran_ns = next_number(&at);
	times->waited_ns = next_number(&at);
	times->switches = next_number(&at);
	return true;
}

static bool find_number(const char *label, u64 *value)
{
	const char *line = strstr(text, label);

	if (line)
		*value = strtoull(line + strlen(label), NULL, 10);
	return line;
}

bool proc_sleeps(const struct task_id *id, struct task_files *files, u64 *sleeps)
{
	return read_file(id, files, FILE_STATUS) && find_number("\nvoluntary_ctxt_switches:", sleeps);
}

bool proc_tgid(pid_t tid, pid_t *tgid)
{
	u64 value;

	if (!read_text(text, sizeof(text), "/proc/%d/status", tid) || !find_number("\nTgid:", &value))
		return false;
	*tgid = value;
	return true;
}

static bool find_clamp(const char *label, u32 *value)
{
	const char *line = strstr(text, label), *colon = line ? strchr(line, ':') : NULL;

	if (colon)
		*value = atoi(colon + 1);
	return colon;
}

/* Only the first way takes in the task's cgroup, and it needs CONFIG_SCHED_DEBUG. */
void proc_clamps(const struct task_id *id, struct clamps *clamps)
{
	/* The end of struct sched_attr, which some C libraries declare and some do not. */
	struct {
		u64 earlier_fields[6];
		struct clamps clamps;
	} attr = { };

	if (!has_clamps)
		return;
	if (read_text(text, sizeof(text), "/proc/%d/task/%d/sched", id->tgid, id->tid) &&
	    find_clamp("\neffective uclamp.min", &clamps->min) && find_clamp("\neffective uclamp.max", &clamps->max))
		return;
	if (!syscall(SYS_sched_getattr, id->tid, &attr, sizeof(attr), 0))
		*clamps = attr.clamps;
}

/* The id that the kernel gave out last, or 0 when it does not say. */
pid_t proc_last_pid(void)
{
	static int fd = -1;
	pid_t last = 0;
	ssize_t len;

	if (fd < 0)
		fd = open("/proc/loadavg", O_RDONLY | O_CLOEXEC);
	len = pread(fd, text, 256, 0);
	text[len > 0 ? len : 0] = '\0';
	sscanf(text, "%*s %*s %*s %u/%*u %d", &proc_nr_running, &last);
	return last;
}
