// SPDX-License-Identifier: GPL-2.0-only
/*
 * The lists that policies loop over.
 *
 * Waking and sleeping take constant time. A list is put in order when a loop
 * starts, by sorting its newcomers and merging them in, and the loop has paid
 * for that walk in steps. No list changes while a handler runs, so an inner
 * loop never reorders the list of an outer one.
 */
#include <linux/export.h>

#include "engine_internal.h"

/* Enough for ACFS_MAX_THREADS links. */
#define NR_RUNS	19

/* Lowest key first, and those of @a first among equals. */
static struct acfs_link *merge(struct acfs_link *a, struct acfs_link *b)
{
	struct acfs_link *head, **tail = &head;

	while (a && b) {
		if (a->key <= b->key) {
			*tail = a;
			tail = &a->next;
			a = a->next;
		} else {
			*tail = b;
			tail = &b->next;
			b = b->next;
		}
	}
	*tail = a ?: b;
	return head;
}

/* A stable merge sort. runs[i] holds 2^i links while bit i of count is set. */
static struct acfs_link *sort_links(struct acfs_link *rest)
{
	struct acfs_link *runs[NR_RUNS], *run;
	u32 count, i;

	for (count = 0; rest; count++) {
		run = rest;
		rest = rest->next;
		run->next = NULL;
		for (i = 0; count >> i & 1; i++)
			run = merge(runs[i], run);
		runs[i] = run;
	}

	run = NULL;
	for (i = 0; count >> i; i++) {
		if (count >> i & 1)
			run = merge(runs[i], run);
	}
	return run;
}

struct acfs_link *acfs_list_first(struct acfs_list *list)
{
	struct acfs_link **pprev;

	if (list->unsorted) {
		list->sorted = merge(list->sorted, sort_links(list->unsorted));
		list->unsorted = NULL;
		for (pprev = &list->sorted; *pprev; pprev = &(*pprev)->next)
			(*pprev)->pprev = pprev;
	}
	return list->sorted;
}

static struct acfs_link *start_loop(struct acfs_list *list, s64 length)
{
	return acfs_charge(length) ? acfs_list_first(list) : NULL;
}

struct acfs_link *acfs_all_threads(void)
{
	struct acfs_world *world = acfs_running_world();

	return start_loop(&world->threads, world->nr_threads);
}
EXPORT_SYMBOL_GPL(acfs_all_threads);

struct acfs_link *acfs_runnable_threads(void)
{
	struct acfs_world *world = acfs_running_world();

	return start_loop(&world->runnable_threads, world->nr_runnable_threads);
}
EXPORT_SYMBOL_GPL(acfs_runnable_threads);

struct acfs_link *acfs_runnable_threads_of(struct acfs_application *app)
{
	return start_loop(&app->runnable_threads, app->runnable_count);
}
EXPORT_SYMBOL_GPL(acfs_runnable_threads_of);

struct acfs_link *acfs_runnable_applications(void)
{
	struct acfs_world *world = acfs_running_world();

	return start_loop(&world->runnable_apps, world->nr_runnable_apps);
}
EXPORT_SYMBOL_GPL(acfs_runnable_applications);

struct acfs_link *acfs_runnable_threads_by(s64 (*key)(struct acfs_thread *))
{
	struct acfs_link *head, **tail = &head;

	acfs_for_each_runnable_thread(thread) {
		thread->in_sort.key = -key(thread);
		*tail = &thread->in_sort;
		tail = &thread->in_sort.next;
	}
	*tail = NULL;
	return acfs_view->fault ? NULL : sort_links(head);
}
EXPORT_SYMBOL_GPL(acfs_runnable_threads_by);
