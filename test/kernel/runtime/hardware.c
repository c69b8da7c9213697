// SPDX-License-Identifier: GPL-2.0-only
/*
 * Hardware that QEMU lacks, for a guest of four CPUs: cpufreq with a policy for
 * each CPU, and a PMU for each pair. CPUs 0-1 count three instructions a cycle,
 * and CPUs 2-3 one. As on a hybrid machine, an event counts on its own PMU only.
 */
#include <linux/cpufreq.h>
#include <linux/module.h>
#include <linux/perf_event.h>
#include <linux/sched/clock.h>

static struct pmu pmus[2];
static unsigned int clocks_khz[4];

static int frequency_init(struct cpufreq_policy *policy)
{
	policy->min = policy->cpuinfo.min_freq = 800000;
	policy->max = policy->cpuinfo.max_freq = 2100000;
	policy->policy = CPUFREQ_POLICY_PERFORMANCE;
	return 0;
}

static int frequency_verify(struct cpufreq_policy_data *policy)
{
	cpufreq_verify_within_cpu_limits(policy);
	return 0;
}

static int frequency_set(struct cpufreq_policy *policy)
{
	clocks_khz[policy->cpu] = policy->max;
	return 0;
}

static unsigned int frequency_get(unsigned int cpu)
{
	return clocks_khz[cpu];
}

static struct cpufreq_driver frequency_driver = {
	.name = "mock",
	.init = frequency_init,
	.verify = frequency_verify,
	.setpolicy = frequency_set,
	.get = frequency_get,
};

static bool serves(struct perf_event *event, int cpu)
{
	return event->pmu == &pmus[cpu / 2];
}

static int event_init(struct perf_event *event)
{
	if (event->attr.type != PERF_TYPE_HARDWARE || (event->cpu >= 0 && !serves(event, event->cpu)))
		return -ENOENT;
	return (u32)event->attr.config <= PERF_COUNT_HW_INSTRUCTIONS ? 0 : -ENOENT;
}

static void event_read(struct perf_event *event)
{
	bool is_fast = event->pmu == pmus && (u32)event->attr.config == PERF_COUNT_HW_INSTRUCTIONS;
	u64 now_ns = local_clock();
	u64 ran_ns = now_ns - local64_xchg(&event->hw.prev_count, now_ns);

	if (serves(event, smp_processor_id()))
		local64_add(is_fast ? 3 * ran_ns : ran_ns, &event->count);
}

static void event_start(struct perf_event *event, int flags)
{
	local64_set(&event->hw.prev_count, local_clock());
}

static int event_add(struct perf_event *event, int flags)
{
	event_start(event, flags);
	return 0;
}

static void event_stop(struct perf_event *event, int flags)
{
	event_read(event);
}

static int __init hardware_init(void)
{
	pmus[0] = pmus[1] = (struct pmu){
		.capabilities = PERF_PMU_CAP_EXTENDED_HW_TYPE | PERF_PMU_CAP_NO_INTERRUPT,
		.task_ctx_nr = perf_hw_context,
		.event_init = event_init,
		.add = event_add,
		.del = event_stop,
		.start = event_start,
		.stop = event_stop,
		.read = event_read,
	};
	return perf_pmu_register(&pmus[0], "big", -1) ?: perf_pmu_register(&pmus[1], "small", -1) ?:
	       cpufreq_register_driver(&frequency_driver);
}
module_init(hardware_init);

MODULE_DESCRIPTION("Mock cpufreq and hybrid PMUs");
MODULE_LICENSE("GPL");
