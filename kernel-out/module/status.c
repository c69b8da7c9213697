// SPDX-License-Identifier: GPL-2.0-only
/* /proc/acfs/status and /proc/acfs/threads. */
#include <linux/capability.h>
#include <linux/ctype.h>
#include <linux/proc_fs.h>
#include <linux/slab.h>

#include "acfs.h"

static void acfs_show_machine(struct seq_file *m)
{
	struct acfs_core_types *types = acfs_types ?: acfs_core_types_detect();
	s64 cores;
	u32 rank;
	int cpu;

	if (!types)
		return;
	seq_puts(m, "core_types ");
	acfs_core_types_show(m, types);
	seq_printf(m, "core_types_source %s\ncores", types->source);
	for (rank = 0; rank < types->count; rank++) {
		cores = 0;
		for_each_cpu_and(cpu, &types->cpus[rank], cpu_active_mask)
			cores++;
		if (acfs_world)
			cores = acfs_world->view.core_types[rank].cores;
		seq_printf(m, "%c%lld", rank ? '/' : ' ', cores);
	}
	seq_putc(m, '\n');
	if (types != acfs_types)
		kfree(types);
}

void acfs_show_status(struct seq_file *m)
{
	const struct acfs_stats *stats = &acfs_stats;

	seq_printf(m, "target %s\n", ACFS_TARGET_NAME);
	seq_printf(m, "policy %s\n", acfs_world ? acfs_world->policy->name : "none");
	acfs_show_machine(m);
	seq_printf(m, "pmu %s\n", acfs_counters_pmu());
	seq_printf(m, "fault %s\n", stats->fault[0] ? stats->fault : "none");
	seq_printf(m, "threads %u\n", acfs_world ? acfs_world->nr_threads : 0);
	seq_printf(m, "threads_held %u\n", stats->threads_held);
	seq_printf(m, "threads_over_limit %u\n", stats->threads_over_limit);
	seq_printf(m, "next_epoch_ms %u\n", acfs_next_epoch_ms());
	seq_printf(m, "epochs %llu\n", stats->epochs);
	seq_printf(m, "epoch_ns %llu\n", acfs_worker ? acfs_worker->se.sum_exec_runtime : 0);
	seq_printf(m, "decisions %llu\n", stats->decisions);
	seq_printf(m, "moves %llu\n", stats->moves);
	seq_printf(m, "moves_failed %llu\n", stats->moves_failed);
	seq_printf(m, "releases %llu\n", stats->releases);
	seq_printf(m, "samples %llu\n", stats->samples);
	seq_printf(m, "counters_failed %ld\n", atomic_long_read(&stats->counters_failed));
	seq_printf(m, "allocations_failed %ld\n", atomic_long_read(&stats->allocations_failed));
	seq_printf(m, "records_dropped %llu\n", stats->records_dropped);
	seq_printf(m, "threads_narrowed %u\n", stats->threads_narrowed);
	seq_printf(m, "narrowings %llu\n", stats->narrowings);
	seq_printf(m, "threads_pinned %u\n", stats->threads_pinned);
	seq_printf(m, "threads_clamped %u\n", stats->threads_clamped);
	seq_printf(m, "cores_reserved %u\n", stats->cores_reserved);
}

/*
 * The position is a thread's id, or 0 for the heading. The lock is dropped
 * after each page, so that a long list holds up no epoch. m->private tells
 * which start of a policy the heading was for.
 */
static void *acfs_threads_find(struct seq_file *m, loff_t *pos)
{
	unsigned long id = *pos;
	void *thread;

	if (!*pos) {
		*(u64 *)m->private = acfs_starts;
		return SEQ_START_TOKEN;
	}
	if (!acfs_world || *(u64 *)m->private != acfs_starts)
		return NULL;
	thread = xa_find(&acfs_world->threads_by_id, &id, ACFS_MAX_ID, XA_PRESENT);
	if (thread)
		*pos = id;
	return thread;
}

static void *acfs_threads_start(struct seq_file *m, loff_t *pos)
{
	rt_mutex_lock(&acfs_lock);
	return acfs_threads_find(m, pos);
}

static void *acfs_threads_next(struct seq_file *m, void *row, loff_t *pos)
{
	++*pos;
	return acfs_threads_find(m, pos);
}

static void acfs_threads_stop(struct seq_file *m, void *row)
{
	rt_mutex_unlock(&acfs_lock);
}

static void acfs_show_heading(struct seq_file *m)
{
	u32 i;

	seq_puts(m, "tid app core_type runnable weight static_sf ran_ns");
	for (i = 0; acfs_world && i < acfs_world->policy->thread_state.nr_fields; i++)
		seq_printf(m, " %s", acfs_world->policy->thread_state.fields[i].name);
	/* No field of a policy's has a colon in its name. */
	for (i = 0; acfs_world && i < acfs_world->policy->application_state.nr_fields; i++)
		seq_printf(m, " app:%s", acfs_world->policy->application_state.fields[i].name);
	seq_puts(m, " thread:parent thread:narrowed thread:held thread:share thread:tag name\n");
}

static void acfs_show_thread(struct seq_file *m, struct acfs_thread *thread)
{
	struct acfs_application *parent = acfs_parent_of(thread->app);
	struct acfs_task *t = thread->owner;
	const char *c;
	u32 i;

	seq_printf(m, "%lld %lld %d %d %lld %lld.%03lld", thread->id, thread->app->id,
		   acfs_task_rank(t), thread->runnable, thread->weight,
		   thread->static_sf / ACFS_ONE, thread->static_sf % ACFS_ONE);
	for (i = 0; i < acfs_types->count; i++)
		seq_printf(m, "%c%llu", i ? '/' : ' ', t->total_ns[i]);
	for (i = 0; i < acfs_world->policy->thread_state.nr_fields; i++)
		seq_printf(m, " %lld", acfs_row_value(&thread->row, i));
	for (i = 0; i < acfs_world->policy->application_state.nr_fields; i++)
		seq_printf(m, " %lld", acfs_row_value(&thread->app->row, i));

	seq_printf(m, " %lld %d", parent ? parent->id : 0, acfs_stays_narrowed(t));
	seq_printf(m, " %d %u %u ", t->held, t->share, acfs_task_tag(t));
	for (c = t->name; *c; c++) {
		if (isascii(*c) && isgraph(*c) && *c != '\\')
			seq_putc(m, *c);
		else
			seq_printf(m, "\\%03o", (u8)*c);
	}
	seq_putc(m, '\n');
}

static int acfs_threads_show(struct seq_file *m, void *row)
{
	if (row == SEQ_START_TOKEN)
		acfs_show_heading(m);
	else
		acfs_show_thread(m, row);
	return 0;
}

static const struct seq_operations acfs_threads_seq_ops = {
	.start	= acfs_threads_start,
	.next	= acfs_threads_next,
	.stop	= acfs_threads_stop,
	.show	= acfs_threads_show,
};

static int acfs_threads_open(struct inode *inode, struct file *file)
{
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	return seq_open_private(file, &acfs_threads_seq_ops, sizeof(acfs_starts));
}

const struct proc_ops acfs_threads_ops = {
	.proc_open	= acfs_threads_open,
	.proc_read	= seq_read,
	.proc_lseek	= seq_lseek,
	.proc_release	= seq_release_private,
};
