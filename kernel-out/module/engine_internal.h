/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ACFS_ENGINE_INTERNAL_H
#define ACFS_ENGINE_INTERNAL_H

#include <linux/kernel.h>

#include "acfs_engine.h"

static inline struct acfs_world *acfs_running_world(void)
{
	return container_of(acfs_view, struct acfs_world, view);
}

static inline void acfs_list_add(struct acfs_list *list, struct acfs_link *link,
				 s64 key)
{
	link->key = key;
	link->next = list->unsorted;
	link->pprev = &list->unsorted;
	if (link->next)
		link->next->pprev = &link->next;
	list->unsorted = link;
}

static inline void acfs_list_del(struct acfs_link *link)
{
	*link->pprev = link->next;
	if (link->next)
		link->next->pprev = link->pprev;
}

static inline void acfs_count_thread(struct acfs_thread *thread, int change)
{
	thread->core_type->runnable_count += change;
	if (thread->held)
		thread->core_type->held_count += change;
}

static inline void acfs_move(struct acfs_thread *thread,
			     struct acfs_core_type *core_type, bool held)
{
	if (thread->runnable)
		acfs_count_thread(thread, -1);
	thread->core_type = core_type;
	thread->held = held;
	if (thread->runnable)
		acfs_count_thread(thread, 1);
}

void acfs_row_init(struct acfs_row *row, const struct acfs_scope *scope,
		   enum acfs_scope_number number, u32 id, void *fields);
void acfs_row_remove(struct acfs_world *world, struct acfs_row *row);
u32 acfs_digest(struct acfs_world *world);

int acfs_apply_to_thread(struct acfs_world *world,
			 const struct acfs_event *event,
			 struct acfs_core_type *core_type);

int acfs_apply_optional(struct acfs_world *world, const struct acfs_event *event,
			struct acfs_core_type *core_type);
s64 acfs_input_value(const struct acfs_input_rule *rule, void *handle);
void acfs_stir(struct acfs_world *world, struct acfs_thread *thread);
void acfs_settle_stirred(struct acfs_world *world);

int acfs_set_parent(struct acfs_application *app,
		    struct acfs_application *parent);
void acfs_leave_siblings(struct acfs_application *app);
void acfs_leave_family(struct acfs_application *app);

void acfs_undo_decisions(struct acfs_world *world);

#endif /* ACFS_ENGINE_INTERNAL_H */
