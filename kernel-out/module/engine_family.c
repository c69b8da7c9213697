// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which application started which. Children reach their parent through a
 * brood that they share, so that all of them can be handed on at once.
 */
#include <linux/errno.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "engine_internal.h"

void acfs_leave_siblings(struct acfs_application *app)
{
	struct acfs_brood *brood = app->siblings;

	if (!brood)
		return;

	app->siblings = NULL;
	acfs_list_del(&app->in_siblings);
	if (--brood->nr_members)
		return;
	if (brood->parent)
		brood->parent->children = NULL;
	kfree(brood);
}

static void join(struct acfs_application *app, struct acfs_brood *brood)
{
	acfs_leave_siblings(app);
	app->siblings = brood;
	acfs_list_add(&brood->members, &app->in_siblings, app->id);
	brood->nr_members++;
}

static bool is_or_descends_from(const struct acfs_application *app,
				const struct acfs_application *ancestor)
{
	/* A newcomer has no children, so a line of forks is not walked for each. */
	if (!ancestor->children)
		return app == ancestor;

	for (; app && app != ancestor; app = acfs_parent_of(app))
		cond_resched();
	return app;
}

/* A @parent that would close a cycle counts as NULL. */
int acfs_set_parent(struct acfs_application *app,
		    struct acfs_application *parent)
{
	if (parent == acfs_parent_of(app))
		return 0;
	if (!parent || is_or_descends_from(parent, app)) {
		acfs_leave_siblings(app);
		return 0;
	}

	if (!parent->children) {
		parent->children = kzalloc(sizeof(*parent->children), GFP_KERNEL);
		if (!parent->children)
			return -ENOMEM;
		parent->children->parent = parent;
	}
	join(app, parent->children);
	return 0;
}

/*
 * @app ends, and its children pass to its parent. Only the smaller of the two
 * broods is moved.
 */
void acfs_leave_family(struct acfs_application *app)
{
	struct acfs_application *heir = acfs_parent_of(app);
	struct acfs_brood *kept = app->children, *merged;
	u32 left;

	acfs_leave_siblings(app);
	if (!kept)
		return;

	merged = heir ? heir->children : NULL;
	if (merged && merged->nr_members > kept->nr_members) {
		kept = merged;
		merged = app->children;
	}
	/* The last to go frees @merged. */
	for (left = merged ? merged->nr_members : 0; left; left--) {
		join(container_of(merged->members.unsorted,
				  struct acfs_application, in_siblings), kept);
		cond_resched();
	}

	kept->parent = heir;
	if (heir)
		heir->children = kept;
}
