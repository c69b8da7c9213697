/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When a policy is told capacities and counter samples. The kernel and the
 * user-space runner share these rules, so that it hears the same from both.
 */
#ifndef ACFS_INPUT_RULES_H
#define ACFS_INPUT_RULES_H

#include <linux/string.h>
#include <linux/types.h>

#include "acfs_engine.h"

#define ACFS_NS_PER_MS		1000000ULL

#define ACFS_SAMPLE_NS		(200 * ACFS_NS_PER_MS)
/* Most threads are gone before they have run this long, and are spared. */
#define ACFS_WARM_UP_NS		(10 * ACFS_NS_PER_MS)
#define ACFS_SHORT_BURST_NS	(ACFS_NS_PER_MS / 2)
#define ACFS_REST_PER_SWITCH_NS	(2 * ACFS_NS_PER_MS)
#define ACFS_MAX_REST_NS	(4000 * ACFS_NS_PER_MS)

/*
 * Turns each core type's highest capacity, fastest type first, into what the
 * policy is told. The types may have been told apart by other means, so the
 * capacities are all unknown, or 0, unless they fall from each to the next.
 */
static inline void acfs_settle_capacities(u32 *capacities, u32 nr_core_types)
{
	bool known = true;
	u32 rank;

	for (rank = 0; rank < nr_core_types; rank++) {
		if (capacities[rank] > ACFS_MAX_CAPACITY)
			capacities[rank] = ACFS_MAX_CAPACITY;
		if (!capacities[rank] || (rank && capacities[rank] >= capacities[rank - 1]))
			known = false;
	}
	for (rank = 0; !known && rank < nr_core_types; rank++)
		capacities[rank] = 0;
}

/*
 * Counters are saved and restored at each context switch. A thread that runs in
 * short bursts is counted for only an epoch at a time, and then rests for as
 * much run time as it takes to spread that cost thin. Returns that rest for one
 * that made @switches in @ran_ns, or 0 if it needs none.
 */
static inline u64 acfs_counter_rest_ns(u64 switches, u64 ran_ns, u32 epoch_ms)
{
	u64 burst_ns, rest_ns;

	if (!switches)
		return 0;
	burst_ns = (ran_ns > ACFS_WARM_UP_NS ? ran_ns : ACFS_WARM_UP_NS) / switches;
	if (burst_ns >= ACFS_SHORT_BURST_NS)
		return 0;
	rest_ns = ACFS_REST_PER_SWITCH_NS * epoch_ms * ACFS_NS_PER_MS / (burst_ns ?: 1);
	return rest_ns < ACFS_MAX_REST_NS ? rest_ns : ACFS_MAX_REST_NS;
}

/*
 * The parameter by which a policy says where its speedup factors come from, or
 * NULL. Any policy may declare it; this is the only C that knows its name.
 */
static inline const struct acfs_parameter *acfs_sf_source_of(const struct acfs_policy *policy)
{
	const struct acfs_parameter *source = acfs_parameter_find(policy, "sfSource");

	return source && source->kind == ACFS_PARAMETER_CHOICE ? source : NULL;
}

/* Whether @policy has any use for the samples of a thread with this @static_sf. */
static inline bool acfs_policy_wants_samples(const struct acfs_policy *policy,
					     const struct acfs_parameter *sf_source, u32 static_sf)
{
	const char *source = sf_source ? sf_source->words[*sf_source->value] : "";

	if (!policy->on_counters || !strcmp(source, "static"))
		return false;
	return !static_sf || strcmp(source, "auto");
}

#endif /* ACFS_INPUT_RULES_H */
