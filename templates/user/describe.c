// SPDX-License-Identifier: GPL-2.0-only
/* What --describe prints: the machine and the policy, as a run would find them. */
#include "run.h"

static void describe_machine(void)
{
	for (u32 rank = 0; rank < machine.nr_core_types; rank++)
		printf("%s%s", rank ? "/" : "cores ", format_cpu_list(&machine.cpus[rank]));
	printf("\ncores_source %s\n", machine.source);
	for (u32 rank = 0; rank < machine.nr_core_types; rank++)
		printf("%s%u", rank ? "/" : "capacities ", machine.capacities[rank]);

	pmus_find();
	for (u32 rank = 0; rank < machine.nr_core_types; rank++)
		printf("%s%s", rank ? "/" : "\npmus ", printable(pmus[rank].name ?: "generic"));
	/* As perf_event_open() is given them. */
	for (u32 rank = 0; rank < machine.nr_core_types; rank++) {
		printf("%s%u:%#llx", rank ? "/" : "\ninstruction_events ", pmus[rank].type,
		       pmus[rank].configs[ACFS_INSTRUCTIONS]);
	}
	printf("\n");
}

void describe(void)
{
	const struct acfs_policy *policy = options.policy;
	char number[ACFS_NUMBER_SIZE];

	describe_machine();
	printf("policy %s\nsource_hash %s\n", policy->name, policy->source_hash);
	for (u32 i = 0; i < policy->nr_parameters; i++) {
		const struct acfs_parameter *parameter = &policy->parameters[i];

		printf("%s=%s\n", parameter->name, acfs_parameter_format(parameter, *parameter->value, number));
	}
	if (fflush(stdout))
		fail("standard output: cannot be written: %s", strerror(errno));
	exit(0);
}
