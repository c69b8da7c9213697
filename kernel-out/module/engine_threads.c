// SPDX-License-Identifier: GPL-2.0-only
/* What each input does to a thread and its application. */
#include <linux/errno.h>
#include <linux/slab.h>

#include "engine_internal.h"

/* A row's fields follow its owner, in the same allocation. */
static_assert(sizeof(struct acfs_thread) % __alignof__(s64) == 0);
static_assert(sizeof(struct acfs_application) % __alignof__(s64) == 0);

static void *alloc_with_id(struct xarray *by_id, u32 id, size_t size)
{
	void *item = kzalloc(size, GFP_KERNEL);

	if (item && xa_insert(by_id, id, item, GFP_KERNEL)) {
		kfree(item);
		return NULL;
	}
	return item;
}

static struct acfs_application *find_or_add_app(struct acfs_world *world, u32 id)
{
	const struct acfs_scope *scope = &world->policy->application_state;
	struct acfs_application *app = xa_load(&world->apps_by_id, id);

	if (app)
		return app;

	app = alloc_with_id(&world->apps_by_id, id, sizeof(*app) + scope->size);
	if (!app)
		return NULL;

	app->id = id;
	acfs_list_add(&world->apps, &app->in_all, id);
	acfs_row_init(&app->row, scope, ACFS_SCOPE_APPLICATION, id, app + 1);
	acfs_touch(&app->row);
	return app;
}

static bool is_id(u64 value)
{
	return value >= 1 && value <= ACFS_MAX_ID;
}

static int enter(struct acfs_world *world, u32 id, u64 app_id,
		 struct acfs_core_type *core_type, bool held)
{
	const struct acfs_scope *scope = &world->policy->thread_state;
	struct acfs_thread *thread;

	if (!core_type || !is_id(id) || !is_id(app_id) ||
	    acfs_world_thread(world, id))
		return -EINVAL;
	if (world->nr_threads == ACFS_MAX_THREADS)
		return -ENOSPC;

	thread = alloc_with_id(&world->threads_by_id, id,
			       sizeof(*thread) + scope->size);
	if (!thread)
		return -ENOMEM;
	thread->app = find_or_add_app(world, app_id);
	if (!thread->app) {
		kfree(xa_erase(&world->threads_by_id, id));
		return -ENOMEM;
	}

	thread->id = id;
	thread->core_type = core_type;
	thread->held = held;
	thread->weight = ACFS_DEFAULT_WEIGHT;
	thread->share = ACFS_DEFAULT_WEIGHT;
	thread->affinity = (1U << world->view.nr_core_types) - 1;
	thread->app->thread_count++;
	world->nr_threads++;
	acfs_list_add(&world->threads, &thread->in_all, id);
	acfs_row_init(&thread->row, scope, ACFS_SCOPE_THREAD, id, thread + 1);
	acfs_touch(&thread->row);

	if (world->policy->on_enter)
		world->policy->on_enter(thread);
	return 0;
}

static void wake(struct acfs_world *world, struct acfs_thread *thread)
{
	struct acfs_application *app = thread->app;

	if (thread->runnable)
		return;

	thread->runnable = true;
	acfs_count_thread(thread, 1);
	world->nr_runnable_threads++;
	acfs_list_add(&world->runnable_threads, &thread->in_runnable, thread->id);
	acfs_list_add(&app->runnable_threads, &thread->in_app, thread->id);
	if (!app->runnable_count++) {
		world->nr_runnable_apps++;
		acfs_list_add(&world->runnable_apps, &app->in_runnable, app->id);
	}

	if (world->policy->on_wake)
		world->policy->on_wake(thread);
}

static void put_to_sleep(struct acfs_world *world, struct acfs_thread *thread)
{
	struct acfs_application *app = thread->app;

	if (!thread->runnable)
		return;

	thread->runnable = false;
	acfs_count_thread(thread, -1);
	world->nr_runnable_threads--;
	acfs_list_del(&thread->in_runnable);
	acfs_list_del(&thread->in_app);
	if (!--app->runnable_count) {
		world->nr_runnable_apps--;
		acfs_list_del(&app->in_runnable);
	}

	if (world->policy->on_sleep)
		world->policy->on_sleep(thread);
}

static void leave(struct acfs_world *world, struct acfs_thread *thread)
{
	struct acfs_application *app = thread->app;

	put_to_sleep(world, thread);
	if (world->policy->on_leave)
		world->policy->on_leave(thread);

	world->moved = NULL;
	world->nr_threads--;
	acfs_list_del(&thread->in_all);
	if (thread->in_stirred.pprev)
		acfs_list_del(&thread->in_stirred);
	acfs_row_remove(world, &thread->row);
	kfree(xa_erase(&world->threads_by_id, thread->id));

	if (--app->thread_count)
		return;
	acfs_leave_family(app);
	acfs_list_del(&app->in_all);
	acfs_row_remove(world, &app->row);
	kfree(xa_erase(&world->apps_by_id, app->id));
}

static int change(struct acfs_world *world, struct acfs_thread *thread,
		  enum acfs_event_kind kind, u64 value)
{
	if (kind == ACFS_EVENT_WEIGHT) {
		if (value < ACFS_MIN_WEIGHT || value > ACFS_MAX_WEIGHT)
			return -EINVAL;
		thread->weight = value;
		thread->share = value;
	} else if (kind == ACFS_EVENT_AFFINITY) {
		if (value >> ACFS_MAX_CORE_TYPES)
			return -EINVAL;
		thread->affinity = value;
	} else {
		if (value && (value < ACFS_MIN_SF || value > ACFS_MAX_SF))
			return -EINVAL;
		thread->static_sf = value;
	}

	if (world->policy->on_change)
		world->policy->on_change(thread);
	return 0;
}

static int take_sample(struct acfs_world *world, struct acfs_thread *thread,
		       struct acfs_core_type *core_type,
		       const struct acfs_event *event)
{
	const struct acfs_sample sample = {
		.core_type = core_type,
		.ran_ns = event->value,
		.instructions = event->counters[ACFS_INSTRUCTIONS],
		.cycles = event->counters[ACFS_CYCLES],
		.cache_misses = event->counters[ACFS_CACHE_MISSES],
		.branch_misses = event->counters[ACFS_BRANCH_MISSES],
		.page_faults = event->counters[ACFS_PAGE_FAULTS],
	};
	int i;

	for (i = 0; i < ACFS_NR_COUNTERS; i++) {
		if (event->counters[i] > ACFS_MAX_VALUE)
			return -EINVAL;
	}

	if (world->policy->on_counters)
		world->policy->on_counters(thread, &sample);
	return 0;
}

static int take_outcome(struct acfs_world *world, struct acfs_thread *thread,
			struct acfs_core_type *core_type, u64 hold)
{
	bool moved = core_type != thread->core_type;

	if (!core_type || hold > ACFS_FREE)
		return -EINVAL;
	acfs_move(thread, core_type, hold == ACFS_HELD);
	if (moved && world->policy->on_moved)
		world->policy->on_moved(thread);
	return 0;
}

/* @core_type is NULL when the event names one that the machine lacks. */
int acfs_apply_to_thread(struct acfs_world *world,
			 const struct acfs_event *event,
			 struct acfs_core_type *core_type)
{
	const struct acfs_policy *policy = world->policy;
	struct acfs_thread *thread;

	if (event->kind == ACFS_EVENT_ENTER || event->kind == ACFS_EVENT_ENTER_FREE)
		return enter(world, event->thread, event->value, core_type,
			     event->kind == ACFS_EVENT_ENTER);

	thread = acfs_world_thread(world, event->thread);
	if (!thread)
		return -EINVAL;

	switch (event->kind) {
	case ACFS_EVENT_RAN:
		if (!core_type)
			return -EINVAL;
		thread->ran_ns = acfs_min(thread->ran_ns + event->value, ACFS_MAX_VALUE);
		acfs_stir(world, thread);
		if (policy->on_ran)
			policy->on_ran(thread, core_type, event->value);
		return 0;
	case ACFS_EVENT_COUNTERS:
		if (!core_type)
			return -EINVAL;
		return take_sample(world, thread, core_type, event);
	case ACFS_EVENT_OUTCOME:
		return take_outcome(world, thread, core_type, event->value);
	case ACFS_EVENT_WAKE:
		wake(world, thread);
		return 0;
	case ACFS_EVENT_SLEEP:
		put_to_sleep(world, thread);
		return 0;
	case ACFS_EVENT_LEAVE:
		leave(world, thread);
		return 0;
	case ACFS_EVENT_WEIGHT:
	case ACFS_EVENT_AFFINITY:
	case ACFS_EVENT_STATIC_SF:
		return change(world, thread, event->kind, event->value);
	default:
		return -EINVAL;
	}
}
