// SPDX-License-Identifier: GPL-2.0-only
/*
 * Watches what others do that bears on a narrowed affinity: setting it, and asking
 * for SCHED_DEADLINE. No tracepoint reports these in time, so kprobes do.
 */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/kprobes.h>
#include <linux/ptrace.h>
#include <linux/uaccess.h>
#include <linux/user_namespace.h>
#include <uapi/linux/sched/types.h>

#include "shadow.h"

/* From kernel/sched/sched.h. These two leave the task's real affinity alone. */
#define SCA_MIGRATE_DISABLE	0x02
#define SCA_MIGRATE_ENABLE	0x04

/* The head of struct affinity_context. */
struct acfs_affinity_context {
	const struct cpumask *new_mask;
	struct cpumask *user_mask;
	unsigned int flags;
};

/* How the scheduler passes a new affinity. No header tells, and distributions backport. */
static enum {
	ACFS_PASSED_UNKNOWN,
	ACFS_PASSED_AS_MASK,
	ACFS_PASSED_IN_CONTEXT,
} acfs_passed;
static struct cpumask acfs_trial_mask;

static bool acfs_watching;
static bool acfs_watching_scheduler;
/* Whoever is in our own call of set_cpus_allowed_ptr(). */
static struct task_struct *acfs_steerer;

bool acfs_affinity_is_watched(void)
{
	return acfs_watching;
}

/* Sets an affinity that the kprobe is not to take for the task's own. */
int acfs_set_affinity_unseen(struct task_struct *p, const struct cpumask *mask)
{
	int err;

	WRITE_ONCE(acfs_steerer, current);
	err = set_cpus_allowed_ptr(p, mask);
	WRITE_ONCE(acfs_steerer, NULL);
	return err;
}

static void acfs_recognise_trial(const void *second)
{
	const void *inside;

	if (second == &acfs_trial_mask)
		WRITE_ONCE(acfs_passed, ACFS_PASSED_AS_MASK);
	else if (!copy_from_kernel_nofault(&inside, second, sizeof(inside)) &&
		 inside == &acfs_trial_mask)
		WRITE_ONCE(acfs_passed, ACFS_PASSED_IN_CONTEXT);
}

/* Sets the worker's affinity to what it is, to see how that reaches the kprobe. */
static bool acfs_probe_understood(void)
{
	cpumask_copy(&acfs_trial_mask, &acfs_worker->cpus_mask);
	acfs_set_affinity_unseen(acfs_worker, &acfs_trial_mask);
	return acfs_passed != ACFS_PASSED_UNKNOWN;
}

/* Runs under the task's pi_lock, even when the affinity is to stay the same. */
static int acfs_on_set_affinity(struct kprobe *probe, struct pt_regs *regs)
{
	struct task_struct *p = (void *)regs_get_kernel_argument(regs, 0);
	const void *second = (void *)regs_get_kernel_argument(regs, 1);
	const struct acfs_affinity_context *context = second;
	bool ours = current == READ_ONCE(acfs_steerer);
	const struct cpumask *mask;
	struct acfs_task *t;
	u32 flags;

	if (READ_ONCE(acfs_passed) == ACFS_PASSED_UNKNOWN) {
		if (ours)
			acfs_recognise_trial(second);
		return 0;
	}
	if (acfs_passed == ACFS_PASSED_IN_CONTEXT) {
		mask = context->new_mask;
		flags = context->flags;
	} else {
		mask = second;
		flags = regs_get_kernel_argument(regs, 2);
	}

	t = acfs_task_of(p);
	if (!t || ours || flags & (SCA_MIGRATE_DISABLE | SCA_MIGRATE_ENABLE) ||
	    !cpumask_intersects(mask, cpu_active_mask))
		return 0;

	acfs_note_own_affinity(t, mask);
	return 0;
}

/*
 * The kernel checks these only after the kprobe, and a call that it refuses must
 * change nothing. capable() would consult security modules, and leave a trace.
 */
static bool acfs_may_get_deadline(const struct sched_attr *attr)
{
	return attr->sched_policy == SCHED_DEADLINE && !attr->sched_priority &&
	       attr->sched_runtime && attr->sched_runtime <= attr->sched_deadline &&
	       current_user_ns() == &init_user_ns && cap_raised(current_cap(), CAP_SYS_NICE);
}

/* SCHED_DEADLINE admits only a task that may run anywhere in its root domain. */
static int acfs_on_set_scheduler(struct kprobe *probe, struct pt_regs *regs)
{
	struct task_struct *p = (void *)regs_get_kernel_argument(regs, 0);
	const struct sched_attr *attr = (void *)regs_get_kernel_argument(regs, 1);
	struct acfs_task *t = acfs_task_of(p);

	if (t && acfs_may_get_deadline(attr))
		acfs_spare(t);
	return 0;
}

static struct kprobe acfs_affinity_probe;
static struct kprobe acfs_scheduler_probe;

static int acfs_watch_scheduler(const char *symbol)
{
	acfs_scheduler_probe = (struct kprobe){
		.symbol_name = symbol,
		.pre_handler = acfs_on_set_scheduler,
	};
	return register_kprobe(&acfs_scheduler_probe);
}

void acfs_watch_affinity(void)
{
	int err;

	/* A kprobe that has been used cannot be registered as it is. */
	acfs_affinity_probe = (struct kprobe){
		.symbol_name = "__set_cpus_allowed_ptr_locked",
		.pre_handler = acfs_on_set_affinity,
	};
	err = register_kprobe(&acfs_affinity_probe);
	if (!err && acfs_passed == ACFS_PASSED_UNKNOWN && !acfs_probe_understood()) {
		unregister_kprobe(&acfs_affinity_probe);
		err = -EOPNOTSUPP;
	}
	acfs_watching = !err;
	if (err)
		pr_warn_once("no kprobes (%d); a change of affinity may go unnoticed\n", err);

	err = acfs_watch_scheduler("__sched_setscheduler");
	/* While it was static, GCC could drop its last argument, which is constant. */
	if (err)
		err = acfs_watch_scheduler("__sched_setscheduler.constprop.0");
	acfs_watching_scheduler = !err;
	if (err)
		pr_warn_once("no kprobe (%d); a held thread cannot take SCHED_DEADLINE\n", err);
}

void acfs_unwatch_affinity(void)
{
	if (acfs_watching)
		unregister_kprobe(&acfs_affinity_probe);
	if (acfs_watching_scheduler)
		unregister_kprobe(&acfs_scheduler_probe);
}
