// SPDX-License-Identifier: GPL-2.0-only
/* The policies to choose from: those of modules, newest first, then built-ins. */
#include <linux/export.h>
#include <linux/string.h>

#include "acfs.h"
#include "acfs_register.h"

static LIST_HEAD(acfs_registrations);

/* NULL past the last. */
static const struct acfs_policy *acfs_nth_policy(u32 n)
{
	struct acfs_registration *registration;

	list_for_each_entry(registration, &acfs_registrations, node) {
		if (!n--)
			return registration->policy;
	}
	return acfs_builtin_policies[n];
}

const struct acfs_policy *acfs_find_policy(const char *name)
{
	const struct acfs_policy *policy;
	u32 n = 0;

	do {
		policy = acfs_nth_policy(n++);
	} while (policy && strcmp(policy->name, name));
	return policy;
}

void acfs_show_policies(struct seq_file *m)
{
	const struct acfs_policy *policy;
	u32 n;

	for (n = 0; (policy = acfs_nth_policy(n)); n++) {
		if (policy == acfs_find_policy(policy->name))
			seq_printf(m, "%s %s\n", policy->name, policy->source_hash);
	}
}

int acfs_register(struct acfs_registration *registration)
{
	if (registration->abi != ACFS_POLICY_ABI) {
		pr_err("this policy module and the kernel are from different versions of acfs\n");
		return -EINVAL;
	}
	rt_mutex_lock(&acfs_lock);
	list_add(&registration->node, &acfs_registrations);
	rt_mutex_unlock(&acfs_lock);
	return 0;
}
EXPORT_SYMBOL_GPL(acfs_register);

void acfs_unregister(struct acfs_registration *registration)
{
	rt_mutex_lock(&acfs_lock);
	if (acfs_world && acfs_world->policy == registration->policy)
		acfs_stop();
	list_del(&registration->node);
	rt_mutex_unlock(&acfs_lock);
}
EXPORT_SYMBOL_GPL(acfs_unregister);
