// SPDX-License-Identifier: GPL-2.0-only
/* A cpufreq driver for cores that have no clock to set, so that a guest's can be throttled like the paper's Opteron. */
#include <linux/cpufreq.h>
#include <linux/module.h>

static struct cpufreq_frequency_table frequencies_khz[] = {
	{ .frequency = 800000 },
	{ .frequency = 1900000 },
	{ .frequency = 2100000 },
	{ .frequency = CPUFREQ_TABLE_END },
};

static int throttle_init_cpu(struct cpufreq_policy *policy)
{
	policy->freq_table = frequencies_khz;
	return 0;
}

static int throttle_set(struct cpufreq_policy *policy, unsigned int index)
{
	return 0;
}

static struct cpufreq_driver throttle_driver = {
	.name = "throttle",
	.init = throttle_init_cpu,
	.verify = cpufreq_generic_frequency_table_verify,
	.target_index = throttle_set,
};

static int __init throttle_init(void)
{
	return cpufreq_register_driver(&throttle_driver);
}
module_init(throttle_init);

MODULE_DESCRIPTION("Frequency limits for a test guest");
MODULE_LICENSE("GPL");
