// SPDX-License-Identifier: GPL-2.0-only
/* The optional inputs: where each is kept, and what it may be. */
#include <linux/errno.h>

#include "engine_internal.h"

const struct acfs_input_rule acfs_input_rules[ACFS_INPUT_END] = {
	/* Generated: rules. */
	[ACFS_INPUT_SHARE] = {
		.kind = ACFS_EVENT_SHARE,
		.owner = ACFS_SCOPE_THREAD,
		.offset = offsetof(struct acfs_thread, share),
		.min = 1,
		.max = ACFS_MAX_SHARE,
		.column = 16,
	},
	[ACFS_INPUT_CAPACITY] = {
		.kind = ACFS_EVENT_CAPACITY,
		.owner = ACFS_SCOPE_CORE_TYPE,
		.offset = offsetof(struct acfs_core_type, capacity),
		.max = ACFS_MAX_CAPACITY,
		.column = 19,
	},
	[ACFS_INPUT_PHYSICAL_CORES] = {
		.kind = ACFS_EVENT_PHYSICAL_CORES,
		.owner = ACFS_SCOPE_CORE_TYPE,
		.offset = offsetof(struct acfs_core_type, physical_cores),
		.max = ACFS_MAX_VALUE,
		.column = 18,
		.at_most_cores = true,
	},
	[ACFS_INPUT_WAKE_UPS] = {
		.kind = ACFS_EVENT_WAKE_UPS,
		.owner = ACFS_SCOPE_THREAD,
		.offset = offsetof(struct acfs_thread, wake_ups),
		.max = ACFS_MAX_VALUE,
	},
	[ACFS_INPUT_WAITED_NS] = {
		.kind = ACFS_EVENT_WAITED,
		.owner = ACFS_SCOPE_THREAD,
		.offset = offsetof(struct acfs_thread, waited_ns),
		.max = ACFS_MAX_VALUE,
	},
	[ACFS_INPUT_TAG] = {
		.kind = ACFS_EVENT_TAG,
		.owner = ACFS_SCOPE_THREAD,
		.offset = offsetof(struct acfs_thread, tag),
		.max = ACFS_MAX_TAG,
		.column = 17,
		.announced = true,
	},
	[ACFS_INPUT_POWER_MW] = {
		.kind = ACFS_EVENT_POWER,
		.owner = ACFS_SCOPE_CORE_TYPE,
		.offset = offsetof(struct acfs_core_type, power_mw),
		.max = ACFS_MAX_POWER_MW,
		.column = 20,
	},
	[ACFS_INPUT_PARENT] = {
		.kind = ACFS_EVENT_PARENT,
		.owner = ACFS_SCOPE_APPLICATION,
		.max = ACFS_MAX_PARENT,
		.column = 21,
		.announced = true,
	},
	/* End of generated. */
};

static s64 *member_of(void *handle, const struct acfs_input_rule *rule)
{
	return handle + rule->offset;
}

/* @handle is a core type for a core type's input, and otherwise a thread. */
s64 acfs_input_value(const struct acfs_input_rule *rule, void *handle)
{
	struct acfs_application *parent;

	if (rule->owner != ACFS_SCOPE_APPLICATION)
		return *member_of(handle, rule);

	parent = acfs_parent_of(((struct acfs_thread *)handle)->app);
	return parent ? parent->id : 0;
}

/* Call for a thread that has something which lasts only for this epoch. */
void acfs_stir(struct acfs_world *world, struct acfs_thread *thread)
{
	if (!thread->in_stirred.pprev)
		acfs_list_add(&world->stirred, &thread->in_stirred, thread->id);
}

void acfs_settle_stirred(struct acfs_world *world)
{
	const struct acfs_input_rule *rule;
	struct acfs_thread *thread;

	while (world->stirred.unsorted) {
		thread = container_of(world->stirred.unsorted,
				      struct acfs_thread, in_stirred);
		acfs_list_del(&thread->in_stirred);
		thread->in_stirred.pprev = NULL;
		thread->ran_ns = 0;
		for (rule = ACFS_FIRST_RULE; rule < ACFS_RULES_END; rule++) {
			if (!rule->column)
				*member_of(thread, rule) = 0;
		}
	}
}

static int set_on_thread(struct acfs_world *world,
			 const struct acfs_input_rule *rule,
			 struct acfs_thread *thread, u64 value)
{
	const struct acfs_policy *policy = world->policy;
	int err = 0;

	if (!thread)
		return -EINVAL;

	if (rule->owner == ACFS_SCOPE_APPLICATION)
		err = acfs_set_parent(thread->app, xa_load(&world->apps_by_id, value));
	else
		*member_of(thread, rule) = value;
	if (err)
		return err;

	if (!rule->column)
		acfs_stir(world, thread);
	/* To a policy that does not read it, it must be as if it had not come. */
	if (rule->announced && policy->reads[rule - acfs_input_rules] &&
	    policy->on_change)
		policy->on_change(thread);
	return 0;
}

/* @core_type is NULL when the event names one that the machine lacks. */
int acfs_apply_optional(struct acfs_world *world, const struct acfs_event *event,
			struct acfs_core_type *core_type)
{
	const struct acfs_input_rule *rule;

	for (rule = ACFS_FIRST_RULE; rule < ACFS_RULES_END; rule++) {
		if (rule->kind != event->kind)
			continue;
		if (event->value < rule->min || event->value > rule->max)
			break;
		if (rule->owner != ACFS_SCOPE_CORE_TYPE)
			return set_on_thread(world, rule,
					     acfs_world_thread(world, event->thread),
					     event->value);
		if (!core_type || (rule->at_most_cores && event->value > core_type->cores))
			break;
		*member_of(core_type, rule) = event->value;
		return 0;
	}
	return -EINVAL;
}
