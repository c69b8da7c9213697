// SPDX-License-Identifier: GPL-2.0-only
/* Starting, switching and stopping policies. */
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/timekeeping.h>

#include "acfs.h"

#define ACFS_SEPARATORS " \t,"

DEFINE_RT_MUTEX(acfs_lock);
struct acfs_world *acfs_world;
struct acfs_core_types *acfs_types;
struct acfs_stats acfs_stats;
u64 acfs_starts;

struct acfs_config acfs_config = {
	.epoch_ms = 20,
	/* Under five a second, yet two of them fit well within half a second. */
	.light_epoch_ms = 220,
	.thread_limit = ACFS_MAX_THREAD_LIMIT,
	.trace_kb = 4096,
};

static char *acfs_initial_policy;
module_param_named(policy, acfs_initial_policy, charp, 0444);
MODULE_PARM_DESC(policy, "The policy to start with, then any NAME=VALUE, by commas; or none");

static char *acfs_initial_core_types;
module_param_named(core_types, acfs_initial_core_types, charp, 0444);
MODULE_PARM_DESC(core_types, "CPU lists, fastest first, such as 4-7/0-3");

static char *acfs_initial_narrow_masks;
module_param_named(narrow_masks, acfs_initial_narrow_masks, charp, 0444);
MODULE_PARM_DESC(narrow_masks, "When a module keeps a held thread's mask narrowed: auto or always");

/* Leaves the trace open, for the next policy. */
static void acfs_tear_down(void)
{
	if (!acfs_world)
		return;
	acfs_stream_close_policy();
	acfs_waits_stop();
	acfs_tasks_stop();
	acfs_placement_stop();
	acfs_world_destroy(acfs_world);
	acfs_world = NULL;
	acfs_core_types_use(NULL);
}

void acfs_stop(void)
{
	if (!acfs_world)
		return;
	acfs_stream_end();
	acfs_tear_down();
}

/* Takes over @types. */
static int acfs_set_up(const struct acfs_policy *policy, struct acfs_core_types *types)
{
	struct acfs_world *world = acfs_world_create(policy, types->count);
	u32 rank;
	int err;

	acfs_core_types_use(types);
	if (world && world->gets[ACFS_INPUT_WAITED_NS])
		world->gets[ACFS_INPUT_WAITED_NS] = acfs_waits_start();
	err = world ? acfs_tasks_start() : -ENOMEM;
	if (err) {
		acfs_waits_stop();
		if (world)
			acfs_world_destroy(world);
		acfs_core_types_use(NULL);
		return err;
	}

	/* Not recorded as inputs: the first snapshot holds them. */
	for (rank = 0; rank < types->count; rank++) {
		const struct acfs_event event = {
			.kind = ACFS_EVENT_CORES,
			.core_type = rank,
			.value = cpumask_weight(&types->cpus[rank]),
		};

		acfs_world_apply(world, &event);
	}
	acfs_world = world;
	acfs_starts++;
	acfs_last_epoch_ns = ktime_get_ns();
	acfs_counters_start();
	acfs_stream_start();
	acfs_pace_start();
	acfs_worker_schedule();
	return 0;
}

/* Replaces any running policy. With no @values, parameters stay as they are. */
static int acfs_start(const struct acfs_policy *policy, const s64 *values)
{
	struct acfs_core_types *types;
	bool was_running = acfs_world;
	int err;
	u32 i;

	types = acfs_core_types_detect();
	if (!types)
		return -ENOMEM;
	if (types->count < 2) {
		pr_info("nothing tells the cores apart; leaving the machine to CFS\n");
		acfs_stop();
		err = -ENODEV;
	} else {
		err = acfs_worker_start();
	}
	if (err) {
		kfree(types);
		return err;
	}

	acfs_tear_down();
	for (i = 0; values && i < policy->nr_parameters; i++)
		*policy->parameters[i].value = values[i];
	err = acfs_set_up(policy, types);
	if (err && was_running) {
		pr_err("could not start %s (%d); every thread is back with CFS\n",
		       policy->name, err);
		acfs_stream_end();
	}
	return err;
}

/* For when the core types have changed. */
int acfs_restart(void)
{
	return acfs_start(acfs_world->policy, NULL);
}

/* Reads "NAME=VALUE". Returns the parameter, or NULL for bad text. */
static const struct acfs_parameter *acfs_parse_assignment(const struct acfs_policy *policy,
							  char *text, s64 *value)
{
	const struct acfs_parameter *parameter;

	parameter = acfs_parameter_find(policy, strim(strsep(&text, "=")));
	if (!parameter || !text || acfs_parameter_parse(parameter, strim(text), value))
		return NULL;
	return parameter;
}

int acfs_set_parameter(char *text)
{
	const struct acfs_parameter *parameter;
	s64 value;

	parameter = acfs_world ? acfs_parse_assignment(acfs_world->policy, text, &value) : NULL;
	if (!parameter)
		return -EINVAL;
	*parameter->value = value;
	acfs_stream_parameter(parameter);
	return 0;
}

/* Takes "none", or a policy's name and any number of "NAME=VALUE". */
int acfs_switch(char *text)
{
	const struct acfs_parameter *parameter;
	const struct acfs_policy *policy;
	s64 *values, value;
	int err = 0;
	char *word;
	u32 i;

	if (!strcmp(text, "none")) {
		acfs_stop();
		return 0;
	}
	policy = acfs_find_policy(strsep(&text, ACFS_SEPARATORS));
	if (!policy)
		return -EINVAL;

	/* The policy may be running, so its own values wait until all are good. */
	values = kcalloc(policy->nr_parameters, sizeof(*values), GFP_KERNEL);
	if (!values)
		return -ENOMEM;
	for (i = 0; i < policy->nr_parameters; i++)
		values[i] = policy->parameters[i].initial;
	while (!err && (word = strsep(&text, ACFS_SEPARATORS))) {
		if (!*word)
			continue;
		parameter = acfs_parse_assignment(policy, word, &value);
		if (parameter)
			values[parameter - policy->parameters] = value;
		else
			err = -EINVAL;
	}

	err = err ?: acfs_start(policy, values);
	kfree(values);
	return err;
}

static int __init acfs_apply_option(const char *name, const char *value, int (*store)(char *text))
{
	char *text;
	int err;

	if (!value)
		return 0;
	text = kstrdup(value, GFP_KERNEL);
	rt_mutex_lock(&acfs_lock);
	err = text ? store(text) : -ENOMEM;
	rt_mutex_unlock(&acfs_lock);
	kfree(text);

	/* A symmetric machine has had its line in the log. */
	if (!err || err == -ENODEV)
		return 0;
	pr_err("cannot use %s=%s (%d)\n", name, value, err);
	return err;
}

static void acfs_exit(void)
{
	acfs_control_exit();

	rt_mutex_lock(&acfs_lock);
	acfs_stop();
	acfs_settings_forget();
	acfs_core_types_exit();
	acfs_cgroup_exit();
	acfs_tags_exit();
	rt_mutex_unlock(&acfs_lock);

	acfs_worker_exit();
	acfs_counters_exit();
	acfs_target_exit();
}

static int __init acfs_init(void)
{
	const char *policy = acfs_initial_policy;
	int err;

	/* Loading a module is asking for it to run; booting a kernel is not. */
	if (!policy && __is_defined(MODULE))
		policy = acfs_builtin_policies[0]->name;

	err = acfs_counters_init();
	if (err)
		return err;

	err = acfs_apply_option("core_types", acfs_initial_core_types, acfs_core_types_set) ?:
	      acfs_apply_option("narrow_masks", acfs_initial_narrow_masks,
				acfs_store_narrow_masks) ?:
	      acfs_apply_option("policy", policy, acfs_switch);
	/* A mistake on the kernel's command line can be mended through the files. */
	if (!err || !__is_defined(MODULE))
		err = acfs_control_init();
	if (err)
		acfs_exit();
	return err;
}

late_initcall(acfs_init);
module_exit(acfs_exit);

MODULE_DESCRIPTION("Thread placement for asymmetric multicores");
MODULE_LICENSE("GPL");
