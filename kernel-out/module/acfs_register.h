/* SPDX-License-Identifier: GPL-2.0-only */
/* How a module adds a policy to a running kernel. */
#ifndef ACFS_REGISTER_H
#define ACFS_REGISTER_H

#include <linux/types.h>

/* A hash of acfs_policy.h and its headers, whose inline code a policy holds. */
#define ACFS_POLICY_ABI	0x6f90b3b2

struct acfs_policy;

struct acfs_registration {
	u32 abi;
	const struct acfs_policy *policy;
	struct list_head node;
};

/* The policy hides any earlier one of its name, for as long as it is registered. */
int acfs_register(struct acfs_registration *registration);
/* Stops the policy if it is running. */
void acfs_unregister(struct acfs_registration *registration);

#endif /* ACFS_REGISTER_H */
