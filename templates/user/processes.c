// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which process started which, and the time that no poll saw.
 *
 * A step of a script is gone from /proc as soon as it ends, and takes the time
 * since the last poll with it. But Linux adds all its time to a total that its
 * parent keeps. What that total has gained beyond our own count is charged to
 * the steps that have just ended, or else to the parent. The total comes in
 * clock ticks, so one step's part is rough, but the errors do not add up.
 */
#include "run.h"

static struct xarray processes_by_id;
/* Those whose total may have grown in this epoch. */
static struct array unsettled;

struct process *process_find(pid_t pid)
{
	return xa_load(&processes_by_id, pid);
}

static void set_parent(struct process *process, struct process *parent)
{
	if (process->parent)
		LIST_REMOVE(process, sibling);
	process->parent = parent;
	if (parent)
		LIST_INSERT_HEAD(&parent->children, process, sibling);
	account_set_parent(process->account, parent ? parent->account : NULL);
}

struct process *process_join(const struct task_id *id, pid_t parent)
{
	struct process *process = id->tid == id->tgid ? NULL : process_find(id->tgid);

	if (!process) {
		process = allocate(sizeof(*process));
		process->pid = id->tgid;
		process->account = account_open(id->tgid);
		set_parent(process, process_find(parent));
		xa_erase(&processes_by_id, id->tgid);
		if (xa_insert(&processes_by_id, id->tgid, process, GFP_KERNEL))
			fail("out of memory");
	}
	process->nr_tasks++;
	return process;
}

void process_leave(struct process *process)
{
	struct process *child;

	if (--process->nr_tasks)
		return;
	while ((child = LIST_FIRST(&process->children))) {
		child->is_orphan = true;
		set_parent(child, process->parent);
	}
	if (process->parent)
		LIST_REMOVE(process, sibling);
	if (process_find(process->pid) == process)
		xa_erase(&processes_by_id, process->pid);
	account_close(process->account);
	free(process);
}

static bool has_gone(const struct process *process)
{
	return process_find(process->pid) != process || (kill(process->pid, 0) && errno == ESRCH);
}

static void mark_unsettled(struct process *process)
{
	if (!process->is_unsettled)
		array_add(&unsettled, process);
	process->is_unsettled = true;
}

void process_note_poll(struct process *process, const struct task_stat *stat, u64 ran_ns)
{
	process->counted_ns += ran_ns;
	if (stat->child_cpu_ns > process->reaped_ns)
		mark_unsettled(process);
}

/* A compiler, its driver and their shell end together, so the one that lives may be some way up. */
void process_note_end(struct task *t)
{
	struct process *process = t->process;

	if (!has_gone(process))
		return;
	do {
		if (process->is_orphan || !process->parent)
			return;
		process = process->parent;
	} while (has_gone(process));
	mark_unsettled(process);
	if (t->runnable) {
		t->next_ended = process->ended;
		process->ended = t;
	}
}

/* Adds up what we have counted of the children that @process has waited for. */
static void collect_children(struct process *process)
{
	struct process *child;

	LIST_FOREACH(child, &process->children, sibling) {
		if (child->is_orphan || child->is_collected || !has_gone(child))
			continue;
		collect_children(child);
		process->reaped_counted_ns += child->counted_ns + child->reaped_counted_ns;
		child->is_collected = true;
	}
}

static bool read_total(const struct process *process, u64 *total_ns)
{
	struct task *leader = task_find(process->pid);
	struct task_stat stat;

	if (!leader || !proc_stat(&leader->id, NULL, &stat))
		return false;
	*total_ns = stat.child_cpu_ns;
	return true;
}

static u64 take_unseen_ns(struct process *process, u64 limit_ns)
{
	u64 before_ns, total_ns, unseen_ns, rounding_ns = 2 * proc_tick_ns;
	bool was_read = read_total(process, &before_ns);

	collect_children(process);
	/* A child that went meanwhile would be in only one of the two sums. */
	if (!was_read || !read_total(process, &total_ns) || total_ns != before_ns)
		return 0;
	process->reaped_ns = total_ns;
	unseen_ns = growth(process->reaped_counted_ns, total_ns, limit_ns + rounding_ns);
	/* A child that nobody waited for is not in the total, and must not hide later ones. */
	process->reaped_counted_ns = total_ns + growth(total_ns, process->reaped_counted_ns, rounding_ns);
	return unseen_ns;
}

static void charge(struct process *process, u64 unseen_ns)
{
	u32 nr_ended = 0;

	for (struct task *t = process->ended; t; t = t->next_ended)
		nr_ended++;
	for (struct task *t = process->ended; t; t = t->next_ended)
		task_charge(t, unseen_ns / nr_ended);
	if (!nr_ended)
		task_charge(task_find(process->pid), unseen_ns);
}

/* Call it after the polls, and before the tasks that have ended are removed. */
void processes_settle(u64 now_ns, u64 elapsed_ns)
{
	for (size_t i = 0; i < unsettled.len; i++) {
		struct process *process = unsettled.items[i];
		u64 unseen_ns = take_unseen_ns(process, elapsed_ns * CPU_COUNT(&machine.online));

		if (unseen_ns)
			charge(process, unseen_ns);
		process->reaped_at_ns = now_ns;
		process->ended = NULL;
		process->is_unsettled = false;
	}
	unsettled.len = 0;
}
