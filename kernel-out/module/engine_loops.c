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
#include <linux/minmax.h>

#include "engine_internal.h"

/* Enough for ACFS_MAX_THREADS links. */
#define NR_RUNS	19

/* Lowest key first. */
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

/* A merge sort. runs[i] holds 2^i links while bit i of count is set. */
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

struct acfs_thread *acfs_first_thread(void)
{
	struct acfs_world *world = acfs_running_world();

	return acfs_entry(start_loop(&world->threads, world->nr_threads),
			  struct acfs_thread, in_all);
}
EXPORT_SYMBOL_GPL(acfs_first_thread);

struct acfs_thread *acfs_first_runnable(void)
{
	struct acfs_world *world = acfs_running_world();

	return acfs_entry(start_loop(&world->runnable_threads,
				     world->nr_runnable_threads),
			  struct acfs_thread, in_runnable);
}
EXPORT_SYMBOL_GPL(acfs_first_runnable);

struct acfs_thread *acfs_first_runnable_of(struct acfs_application *app)
{
	return acfs_entry(start_loop(&app->runnable_threads, app->runnable_count),
			  struct acfs_thread, in_app);
}
EXPORT_SYMBOL_GPL(acfs_first_runnable_of);

struct acfs_application *acfs_first_runnable_app(void)
{
	struct acfs_world *world = acfs_running_world();

	return acfs_entry(start_loop(&world->runnable_apps, world->nr_runnable_apps),
			  struct acfs_application, in_runnable);
}
EXPORT_SYMBOL_GPL(acfs_first_runnable_app);

/*
 * Most loops by key stop after a few threads, so the order comes from a
 * pairing heap, a thread at a time, and not from a sort.
 */
static struct acfs_thread *meld(struct acfs_thread *a, struct acfs_thread *b)
{
	if (!a || !b)
		return a ?: b;
	if (b->key > a->key || (b->key == a->key && b->id < a->id))
		swap(a, b);
	b->sibling = a->first_child;
	a->first_child = b;
	return a;
}

struct acfs_thread *acfs_first_by_key(s64 (*key)(struct acfs_thread *))
{
	struct acfs_thread *top = NULL;

	acfs_for_each_runnable_thread(thread) {
		thread->key = key(thread);
		thread->first_child = NULL;
		top = meld(top, thread);
	}
	return acfs_view->fault ? NULL : top;
}
EXPORT_SYMBOL_GPL(acfs_first_by_key);

/* Melds @thread's children in pairs, then the pairs from last to first. */
struct acfs_thread *acfs_next_by_key(struct acfs_thread *thread)
{
	struct acfs_thread *pairs = NULL, *top = NULL;
	struct acfs_thread *one, *other, *rest;

	for (one = thread->first_child; one; one = rest) {
		other = one->sibling;
		rest = other ? other->sibling : NULL;
		one = meld(one, other);
		one->sibling = pairs;
		pairs = one;
	}
	for (one = pairs; one; one = rest) {
		rest = one->sibling;
		top = meld(top, one);
	}
	return top;
}
EXPORT_SYMBOL_GPL(acfs_next_by_key);
