// SPDX-License-Identifier: GPL-2.0-only
/* A world's life, its core types and its epochs. Every input comes in here. */
#include <linux/errno.h>
#include <linux/export.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "engine_internal.h"

struct acfs_view *acfs_view;
EXPORT_SYMBOL_GPL(acfs_view);

struct acfs_world *acfs_world_create(const struct acfs_policy *policy,
				     u32 nr_core_types)
{
	size_t row_size = policy->core_type_state.size;
	struct acfs_world *world;
	u32 rank, input;

	if (!nr_core_types || nr_core_types > ACFS_MAX_CORE_TYPES)
		return NULL;

	world = kvzalloc(sizeof(*world) + nr_core_types * row_size, GFP_KERNEL);
	if (!world)
		return NULL;
	/* Allocated now, so that a handler cannot run out of memory. */
	world->decisions = kvmalloc_array(ACFS_MAX_DECISIONS,
					  sizeof(*world->decisions), GFP_KERNEL);
	if (!world->decisions) {
		kvfree(world);
		return NULL;
	}

	world->policy = policy;
	for (input = 0; input < ACFS_INPUT_END; input++)
		world->gets[input] = policy->reads[input];
	xa_init(&world->threads_by_id);
	xa_init(&world->apps_by_id);
	acfs_row_init(&world->global_row, &policy->global_state,
		      ACFS_SCOPE_GLOBAL, 0, NULL);

	acfs_view = &world->view;
	world->view.nr_core_types = nr_core_types;
	for (rank = 0; rank < nr_core_types; rank++) {
		struct acfs_core_type *core_type = &world->view.core_types[rank];

		core_type->rank = rank;
		acfs_row_init(&core_type->row, &policy->core_type_state,
			      ACFS_SCOPE_CORE_TYPE, rank,
			      (void *)(world + 1) + rank * row_size);
		acfs_touch(&core_type->row);
	}
	return world;
}

static void free_all(struct acfs_list *list, size_t offset)
{
	struct acfs_link *link, *next;

	for (link = acfs_list_first(list); link; link = next) {
		next = link->next;
		kfree(acfs_holder(link, offset));
		cond_resched();
	}
}

void acfs_world_destroy(struct acfs_world *world)
{
	if (!world)
		return;

	acfs_world_for_each_application(app, world) {
		acfs_leave_siblings(app);
		cond_resched();
	}
	free_all(&world->threads, offsetof(struct acfs_thread, in_all));
	free_all(&world->apps, offsetof(struct acfs_application, in_all));
	xa_destroy(&world->threads_by_id);
	xa_destroy(&world->apps_by_id);
	kvfree(world->decisions);
	kvfree(world);
	acfs_view = NULL;
}

static int set_cores(struct acfs_core_type *core_type, s64 cores)
{
	if (!core_type)
		return -EINVAL;

	core_type->cores = cores;
	core_type->physical_cores = cores;
	return 0;
}

static void end_epoch(struct acfs_world *world, s64 elapsed_ns)
{
	world->nr_decisions = 0;
	world->moved = NULL;
	world->moved_tail = &world->moved;

	world->view.epoch_ns = elapsed_ns;
	world->policy->on_epoch(elapsed_ns);
	world->view.epoch_ns = 0;

	acfs_undo_decisions(world);
	acfs_settle_stirred(world);
	world->view.steps = 0;
	world->digest = acfs_digest(world);
}

int acfs_world_apply(struct acfs_world *world, const struct acfs_event *event)
{
	struct acfs_core_type *core_type = NULL;
	int err = 0;

	if (world->view.fault)
		return -EDOM;
	if (event->value > ACFS_MAX_VALUE)
		return -EINVAL;
	if (event->core_type < world->view.nr_core_types)
		core_type = &world->view.core_types[event->core_type];

	acfs_view = &world->view;
	if (event->kind == ACFS_EVENT_EPOCH)
		end_epoch(world, event->value);
	else if (event->kind == ACFS_EVENT_CORES)
		err = set_cores(core_type, event->value);
	else if (event->kind > ACFS_EVENT_ENTER_FREE)
		err = acfs_apply_optional(world, event, core_type);
	else
		err = acfs_apply_to_thread(world, event, core_type);
	if (!world->view.fault)
		return err;

	world->nr_decisions = 0;
	world->moved = NULL;
	return -EDOM;
}
