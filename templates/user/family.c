// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finds the command's tasks.
 *
 * Ids are given out in order, so each epoch tries only those given out since the
 * last. Tasks that sleep then cost nothing here, however many there are.
 */
#include <dirent.h>

#include "run.h"

#define HISTORY		64
/* With more new ids than this, it is cheaper to read the list of processes. */
#define MAX_NEW_IDS	8192
/* How often that is done where the kernel does not tell its last id. */
#define LIST_EPOCHS	5
#define MAX_WALKS	4

enum kinship { UNKNOWN, DESCENDANT, STRANGER };

static pid_t guardian, helper, own_group, highest_noted;
static u8 kinships[ACFS_MAX_ID + 1];
static u64 began_ns;
/* Shared. For each id, a stamp of when the task that we met under it started. */
static u32 *stamps;

/* Call it in the guardian, before the command starts. */
void family_init(void)
{
	guardian = getpid();
	own_group = getpgrp();
	began_ns = clock_ns(CLOCK_BOOTTIME) - proc_tick_ns;
	stamps = allocate_shared((ACFS_MAX_ID + 1) * sizeof(*stamps));
}

/* For a child of the guardian that is not the command's. */
void family_exclude(pid_t pid)
{
	helper = pid;
}

static u32 stamp_of(const struct task_id *id)
{
	return id->started_ns / proc_tick_ns | 1U << 31;
}

bool family_has_met(const struct task_id *id)
{
	return stamps[id->tid] == stamp_of(id);
}

void family_meet(const struct task_id *id)
{
	stamps[id->tid] = stamp_of(id);
}

/* Orphans go to the guardian. When it has died, those that we have met still count. */
static enum kinship kinship_of(pid_t process)
{
	pid_t ancestor = process;
	int tries = 0;

	while (ancestor > 0 && ancestor != guardian && ancestor != helper && ancestor != getpid()) {
		struct task_id id = { .tid = ancestor, .tgid = ancestor };
		struct task_stat stat;

		/* An ancestor that has just gone has handed its children on. */
		if (!proc_stat(&id, NULL, &stat)) {
			if (ancestor == process || ++tries == MAX_WALKS)
				return UNKNOWN;
			ancestor = process;
			continue;
		}
		if (stat.started_ns < began_ns)
			return STRANGER;
		id.started_ns = stat.started_ns;
		if (stat.parent == guardian || family_has_met(&id))
			return DESCENDANT;
		ancestor = stat.parent;
	}
	return STRANGER;
}

static void visit_task(pid_t tid, pid_t tgid, task_visitor *visit)
{
	struct task_id id = { .tid = tid, .tgid = tgid };
	struct task_stat stat;

	if (!proc_stat(&id, NULL, &stat))
		return;
	id.started_ns = stat.started_ns;
	visit(&id, &stat);
}

void family_visit(pid_t process, task_visitor *visit)
{
	if (kinship_of(process) == DESCENDANT)
		visit_task(process, process, visit);
}

static pid_t next_id(DIR *folder)
{
	struct dirent *entry;

	while ((entry = readdir(folder))) {
		if (isdigit((u8)entry->d_name[0]))
			return atoi(entry->d_name);
	}
	return 0;
}

void family_find_all(task_visitor *visit)
{
	DIR *processes = opendir("/proc"), *threads;
	char path[32];
	pid_t tgid, tid;

	if (!processes)
		return;
	while ((tgid = next_id(processes))) {
		snprintf(path, sizeof(path), "/proc/%d/task", tgid);
		threads = kinship_of(tgid) == DESCENDANT ? opendir(path) : NULL;
		if (!threads)
			continue;
		while ((tid = next_id(threads)))
			visit_task(tid, tgid, visit);
		closedir(threads);
	}
	closedir(processes);
}

static void note_kinship(pid_t id, enum kinship kinship)
{
	kinships[id] = kinship;
	if (id > highest_noted)
		highest_noted = id;
}

/* Most new tasks on a busy machine are in another job, and this finds that out without /proc. */
static bool is_strangers_group(pid_t group)
{
	if (group <= 0 || group == own_group)
		return false;
	if (kinships[group] == UNKNOWN)
		note_kinship(group, kinship_of(group));
	return kinships[group] == STRANGER;
}

static void try_id(pid_t tid, task_visitor *visit)
{
	pid_t tgid, group = getpgid(tid);

	if (group < 0 && errno == ESRCH)
		return;
	if (is_strangers_group(group)) {
		note_kinship(tid, STRANGER);
	} else if (proc_tgid(tid, &tgid)) {
		note_kinship(tid, kinship_of(tgid));
		if (kinships[tid] == DESCENDANT)
			visit_task(tid, tgid, visit);
	}
}

/* What was known of the new ids is of tasks that have gone. */
static void try_ids(pid_t after, pid_t last, bool are_new, task_visitor *visit)
{
	if (last < after || last - after > MAX_NEW_IDS || last > ACFS_MAX_ID) {
		memset(kinships, UNKNOWN, highest_noted + 1);
		family_find_all(visit);
		return;
	}
	if (are_new)
		memset(kinships + after + 1, UNKNOWN, last - after);
	for (pid_t tid = after + 1; tid <= last; tid++) {
		if (are_new || kinships[tid] == UNKNOWN)
			try_id(tid, visit);
	}
}

void family_find_new(pid_t command, task_visitor *visit)
{
	/* A task gets its id a little before it shows, so each range is tried again, this many epochs on. */
	static const u32 ages[] = { 0, 1, 8, HISTORY - 2 };
	static pid_t last_ids[HISTORY];
	static bool is_told;
	static u64 epoch;
	pid_t last = proc_last_pid();

	if (!epoch) {
		/* Some containers make the number up. */
		is_told = last >= getpid();
		for (int i = 0; i < HISTORY; i++)
			last_ids[i] = command - 1;
	}
	last_ids[epoch % HISTORY] = last;

	for (u32 i = 0; is_told && i < sizeof(ages) / sizeof(*ages); i++)
		try_ids(last_ids[(epoch - ages[i] - 1) % HISTORY], last_ids[(epoch - ages[i]) % HISTORY], !i, visit);
	if (!is_told && epoch % LIST_EPOCHS == 0)
		family_find_all(visit);
	epoch++;
}
