// SPDX-License-Identifier: GPL-2.0-only
/* The files in /proc/acfs. Each write is one setting, taken whole or not at all. */
#include <linux/capability.h>
#include <linux/delay.h>
#include <linux/proc_fs.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/user_namespace.h>

#include "acfs.h"

/* Both run under acfs_lock. A file with @number shows that. */
struct acfs_control {
	const char *name;
	void (*show)(struct seq_file *m);
	int (*store)(char *text);
	const u32 *number;
};

static struct proc_dir_entry *acfs_directory;
static char *acfs_cgroup_path;

static const char *const acfs_counters_modes[] = {
	[ACFS_COUNTERS_AUTO]	= "auto",
	[ACFS_COUNTERS_ON]	= "on",
	[ACFS_COUNTERS_OFF]	= "off",
};

static const char *const acfs_narrow_modes[] = { "auto", "always" };

static void acfs_show_policy(struct seq_file *m)
{
	seq_printf(m, "%s\n", acfs_world ? acfs_world->policy->name : "none");
}

static void acfs_show_parameters(struct seq_file *m)
{
	const struct acfs_parameter *parameter;
	char buf[ACFS_NUMBER_SIZE];
	u32 i;

	for (i = 0; acfs_world && i < acfs_world->policy->nr_parameters; i++) {
		parameter = &acfs_world->policy->parameters[i];
		seq_printf(m, "%s=%s\n", parameter->name,
			   acfs_parameter_format(parameter, *parameter->value, buf));
	}
}

static void acfs_show_core_types(struct seq_file *m)
{
	struct acfs_core_types *types = acfs_types ?: acfs_core_types_detect();

	if (types)
		acfs_core_types_show(m, types);
	if (types != acfs_types)
		kfree(types);
}

static void acfs_show_cgroup(struct seq_file *m)
{
	seq_printf(m, "%s\n", acfs_cgroup_path ?: "/");
}

static void acfs_replace_cgroup(struct cgroup *cgroup, char *path)
{
	struct cgroup *old = acfs_config.cgroup;

	/* An exit reads it under RCU alone. */
	WRITE_ONCE(acfs_config.cgroup, cgroup);
	if (old)
		acfs_put_cgroup(old);
	kfree(acfs_cgroup_path);
	acfs_cgroup_path = path;
}

void acfs_cgroup_exit(void)
{
	acfs_replace_cgroup(NULL, NULL);
}

static int acfs_store_cgroup(char *text)
{
	struct cgroup *cgroup = NULL;
	char *path = NULL;

	if (*text != '/')
		return -EINVAL;
	if (text[1]) {
		path = kstrdup(text, GFP_KERNEL);
		if (!path)
			return -ENOMEM;
		cgroup = acfs_get_cgroup(path);
		if (IS_ERR(cgroup)) {
			kfree(path);
			return -EINVAL;
		}
	}
	acfs_replace_cgroup(cgroup, path);
	acfs_tasks_activate_all();
	return 0;
}

static void acfs_show_counters(struct seq_file *m)
{
	seq_printf(m, "%s\n", acfs_counters_modes[acfs_config.counters]);
}

static int acfs_store_counters(char *text)
{
	int mode = sysfs_match_string(acfs_counters_modes, text);

	if (mode < 0)
		return mode;
	acfs_config.counters = mode;
	acfs_tasks_activate_all();
	return 0;
}

static void acfs_show_narrow_masks(struct seq_file *m)
{
	seq_printf(m, "%s\n", acfs_narrow_modes[acfs_config.always_narrow]);
}

int acfs_store_narrow_masks(char *text)
{
	int mode = sysfs_match_string(acfs_narrow_modes, text);

	if (mode < 0)
		return mode;
	acfs_config.always_narrow = mode;
	acfs_tasks_activate_all();
	return 0;
}

static int acfs_store_number(const char *text, u32 min, u32 max, u32 *number)
{
	u32 value;

	if (kstrtou32(text, 10, &value) || value < min || value > max)
		return -EINVAL;
	WRITE_ONCE(*number, value);
	return 0;
}

static int acfs_store_epoch_ms(char *text)
{
	return acfs_store_number(text, 1, MSEC_PER_SEC, &acfs_config.epoch_ms);
}

static int acfs_store_light_epoch_ms(char *text)
{
	return acfs_store_number(text, 1, MSEC_PER_SEC, &acfs_config.light_epoch_ms);
}

static int acfs_store_snapshot_epochs(char *text)
{
	return acfs_store_number(text, 0, 1000000, &acfs_config.snapshot_epochs);
}

static int acfs_store_thread_limit(char *text)
{
	int err = acfs_store_number(text, 1, ACFS_MAX_THREAD_LIMIT, &acfs_config.thread_limit);

	if (!err && acfs_stats.threads_over_limit)
		acfs_tasks_activate_all();
	return err;
}

static int acfs_store_trace_kb(char *text)
{
	return acfs_store_number(text, 4, SZ_1M, &acfs_config.trace_kb);
}

static const struct acfs_control acfs_controls[] = {
	{ "policy", acfs_show_policy, acfs_switch },
	{ "policies", acfs_show_policies },
	{ "parameters", acfs_show_parameters, acfs_set_parameter },
	{ "core_types", acfs_show_core_types, acfs_core_types_set },
	{ "sf", NULL, acfs_set_static_sf },
	{ "weight", NULL, acfs_set_weight },
	{ "tag", acfs_show_tags, acfs_set_tag },
	{ "cgroup", acfs_show_cgroup, acfs_store_cgroup },
	{ "counters", acfs_show_counters, acfs_store_counters },
	{ "narrow_masks", acfs_show_narrow_masks, acfs_store_narrow_masks },
	{ "epoch_ms", NULL, acfs_store_epoch_ms, &acfs_config.epoch_ms },
	{ "light_epoch_ms", NULL, acfs_store_light_epoch_ms, &acfs_config.light_epoch_ms },
	{ "snapshot_epochs", NULL, acfs_store_snapshot_epochs, &acfs_config.snapshot_epochs },
	{ "thread_limit", NULL, acfs_store_thread_limit, &acfs_config.thread_limit },
	{ "trace_kb", NULL, acfs_store_trace_kb, &acfs_config.trace_kb },
	{ "status", acfs_show_status },
};

ssize_t acfs_control_store(struct file *file, const char __user *buf, size_t len,
			   int (*store)(char *text))
{
	int err = -EINVAL;
	char *text;

	if (!file_ns_capable(file, &init_user_ns, CAP_SYS_ADMIN))
		return -EPERM;
	if (!store || len >= SZ_4K)
		return -EINVAL;
	text = memdup_user_nul(buf, len);
	if (IS_ERR(text))
		return PTR_ERR(text);

	if (strlen(text) == len) {
		rt_mutex_lock(&acfs_lock);
		err = store(strim(text));
		rt_mutex_unlock(&acfs_lock);
	}
	kfree(text);
	return err ?: len;
}

/*
 * Any user may read these files, and may be starved or throttled at any moment
 * that preemption is on. The worker would then wait behind a reader that held
 * the lock, or was next in line for it, so a reader is neither.
 */
static int acfs_control_show(struct seq_file *m, void *unused)
{
	const struct acfs_control *control = m->private;
	bool running;

	for (;;) {
		preempt_disable();
		if (rt_mutex_trylock(&acfs_lock))
			break;
		preempt_enable();
		if (fatal_signal_pending(current))
			return -EINTR;
		usleep_range(500, 1000);
	}

	/* With no policy there is no epoch to delay, and finding the core types sleeps. */
	running = acfs_world;
	if (!running)
		preempt_enable();
	if (control->show)
		control->show(m);
	else if (control->number)
		seq_printf(m, "%u\n", *control->number);
	rt_mutex_unlock(&acfs_lock);
	if (running)
		preempt_enable();
	return 0;
}

static int acfs_control_open(struct inode *inode, struct file *file)
{
	return single_open(file, acfs_control_show, pde_data(inode));
}

static ssize_t acfs_control_write(struct file *file, const char __user *buf, size_t len,
				  loff_t *pos)
{
	const struct acfs_control *control = pde_data(file_inode(file));

	return acfs_control_store(file, buf, len, control->store);
}

static const struct proc_ops acfs_control_ops = {
	.proc_open	= acfs_control_open,
	.proc_read	= seq_read,
	.proc_write	= acfs_control_write,
	.proc_lseek	= seq_lseek,
	.proc_release	= single_release,
};

int acfs_control_init(void)
{
	const struct acfs_control *control;
	umode_t mode;
	u32 i;

	acfs_directory = proc_mkdir("acfs", NULL);
	if (!acfs_directory)
		return -ENOMEM;

	for (i = 0; i < ARRAY_SIZE(acfs_controls); i++) {
		control = &acfs_controls[i];
		mode = (control->show || control->number ? 0444 : 0) | (control->store ? 0200 : 0);
		if (!proc_create_data(control->name, mode, acfs_directory, &acfs_control_ops,
				      (void *)control))
			return -ENOMEM;
	}
	if (!proc_create("threads", 0400, acfs_directory, &acfs_threads_ops) ||
	    !proc_create("trace", 0600, acfs_directory, &acfs_stream_ops))
		return -ENOMEM;
	return 0;
}

void acfs_control_exit(void)
{
	proc_remove(acfs_directory);
}
