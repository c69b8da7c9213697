// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which speed each task has. A SPEED is a slowdown for each CPU, such as 1000,1000,2500,2500. The files are in
 * /sys/module/slow_cores/parameters:
 *
 *   ranks   each CPU's core type, 0 being the fastest; given at load
 *   others  the SPEED of tasks that have no other; given at load
 *   named   write "SPEED NAME": for tasks of that name, and their descendants
 *   own     write "SPEED": for the writing thread, and its descendants. Reading gives their time so far, in
 *           nanoseconds: in all, on the fastest type, and as it would have been with no slowdown
 */
#include <linux/moduleparam.h>
#include <linux/pid.h>
#include <linux/string.h>
#include <linux/threads.h>
#include <linux/vmalloc.h>

#include "slow_cores.h"

#define MAX_NAMES	64

struct named_speed {
	char name[TASK_COMM_LEN];
	struct speed speed;
};

struct own_speed {
	/* With start_time, which tells it from an earlier task at this address. */
	struct task_struct *task;
	u64 start_time;
	struct speed speed;
};

static int ranks[MAX_SLOW_CPUS], cpu_count;
static struct speed other_tasks;
static struct named_speed named[MAX_NAMES];
static int name_count;
static struct own_speed *by_id;

static struct own_speed *own_speed_of(struct task_struct *p)
{
	return &by_id[p->pid % PID_MAX_DEFAULT];
}

static bool has_own_speed(struct task_struct *p)
{
	return own_speed_of(p)->task == p && own_speed_of(p)->start_time == p->start_time;
}

static struct speed *given_to(struct task_struct *p)
{
	int i;

	if (has_own_speed(p))
		return &own_speed_of(p)->speed;
	for (i = 0; i < name_count; i++) {
		if (!strcmp(named[i].name, p->comm) || !strcmp(named[i].name, p->group_leader->comm))
			return &named[i].speed;
	}
	return NULL;
}

/* Interrupts must be off, which keeps the ancestors from being freed. */
struct speed *speed_of(struct task_struct *p)
{
	for (; p->pid > 1 && pid_alive(p); p = rcu_dereference_raw(p->real_parent)) {
		struct speed *speed = given_to(p);

		if (speed)
			return speed;
	}
	return &other_tasks;
}

void speed_account(struct speed *speed, int cpu, u64 ran_ns)
{
	atomic64_add(ran_ns, &speed->ran_ns);
	atomic64_add(ran_ns * UNIT / speed->slowdown[cpu], &speed->work_ns);
	if (!ranks[cpu])
		atomic64_add(ran_ns, &speed->big_ns);
}

/* Returns how many characters it took, with a space after them, or an error. */
static int parse_speed(const char *text, struct speed *speed)
{
	int cpu, at = 0, length;
	u32 slowdown;

	for (cpu = 0; cpu < nr_cpu_ids && cpu < MAX_SLOW_CPUS; cpu++) {
		if (sscanf(text + at, "%u%n", &slowdown, &length) != 1 || slowdown < UNIT || slowdown > MAX_SF * UNIT)
			return -EINVAL;
		WRITE_ONCE(speed->slowdown[cpu], slowdown);
		at += length + !!text[at + length];
	}
	return at;
}

static int set_others(const char *text, const struct kernel_param *unused)
{
	int length = parse_speed(text, &other_tasks);

	return length < 0 ? length : 0;
}

static int set_named(const char *text, const struct kernel_param *unused)
{
	int length;

	if (name_count == MAX_NAMES)
		return -ENOSPC;
	length = parse_speed(text, &named[name_count].speed);
	if (length < 0)
		return length;
	/* Linux cuts a task's name in the same way. */
	snprintf(named[name_count].name, TASK_COMM_LEN, "%.*s", (int)strcspn(text + length, "\n"), text + length);
	/* The entry is whole before it is counted. */
	smp_store_release(&name_count, name_count + 1);
	return 0;
}

static int set_own(const char *text, const struct kernel_param *unused)
{
	struct own_speed *own;
	int length;

	if (!by_id)
		return -EINVAL;
	own = own_speed_of(current);
	if (!has_own_speed(current))
		memset(own, 0, sizeof(*own));
	length = parse_speed(text, &own->speed);
	if (length < 0)
		return length;
	own->start_time = current->start_time;
	/* The speed is set before it is found. */
	smp_store_release(&own->task, current);
	return 0;
}

static int get_own(char *text, const struct kernel_param *unused)
{
	const struct speed *speed = &own_speed_of(current)->speed;

	return sprintf(text, "%lld %lld %lld\n", atomic64_read(&speed->ran_ns), atomic64_read(&speed->big_ns),
		       atomic64_read(&speed->work_ns));
}

module_param_array(ranks, int, &cpu_count, 0444);
module_param_call(others, set_others, NULL, NULL, 0);
module_param_call(named, set_named, NULL, NULL, 0200);
module_param_call(own, set_own, get_own, NULL, 0600);

int speeds_cpu_count(void)
{
	return cpu_count;
}

int speeds_init(void)
{
	if (cpu_count != nr_cpu_ids || !other_tasks.slowdown[0])
		return -EINVAL;
	by_id = vzalloc(PID_MAX_DEFAULT * sizeof(*by_id));
	return by_id ? 0 : -ENOMEM;
}
