/* SPDX-License-Identifier: GPL-2.0-only */
/* Everything that differs between kernel versions. */
#ifndef ACFS_COMPAT_H
#define ACFS_COMPAT_H

#include <linux/energy_model.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/pid_namespace.h>
#include <linux/proc_fs.h>
#include <linux/sched.h>
#include <linux/sched/isolation.h>
#include <linux/sched/topology.h>
#include <linux/topology.h>
#include <linux/version.h>

#define ACFS_SINCE(major, minor) (LINUX_VERSION_MAJOR * 100 + \
	LINUX_VERSION_PATCHLEVEL >= (major) * 100 + (minor))

/*
 * Distributions backport, so the module's build tries each feature against the
 * kernel's headers. The version is the one in which mainline gained it.
 */
#ifdef MODULE
#include "features.h"
#endif

#define ACFS_HAS(feature, major, minor) (__is_defined(MODULE) ? \
	__is_defined(ACFS_HAS_##feature) : ACFS_SINCE(major, minor))

#if ACFS_HAS(CPUID_API, 6, 15) && defined(CONFIG_X86)
#include <asm/cpuid/api.h>
#endif

/* As the task_newtask tracepoint passes them. */
#if ACFS_HAS(WIDE_CLONE_FLAGS, 6, 18)
#define acfs_clone_flags_t		u64
#else
#define acfs_clone_flags_t		unsigned long
#endif

#if ACFS_HAS(TASK_STATE, 5, 14)
#define acfs_task_state(p)		READ_ONCE((p)->__state)
#else
#define acfs_task_state(p)		READ_ONCE((p)->state)
#endif

/* Until then, no PMU takes its type in a generic event. */
#if !ACFS_HAS(PMU_TYPE, 5, 13)
#define PERF_PMU_CAP_EXTENDED_HW_TYPE	0
#define PERF_PMU_TYPE_SHIFT		32
#endif

#ifndef IRQ_WORK_INIT
#define IRQ_WORK_INIT(function)		{ .func = (function) }
#endif

#if !ACFS_HAS(PDE_DATA, 5, 17)
#define pde_data(inode)			PDE_DATA(inode)
#endif

#if !ACFS_HAS(HK_TYPE, 5, 18)
#define HK_TYPE_DOMAIN			HK_FLAG_DOMAIN
#endif

/*
 * The CPUs that isolcpus= left to the scheduler. From 7.0 on, HK_TYPE_DOMAIN also
 * follows cpuset partitions, and its mask is freed as they change. This one lasts.
 */
static inline const struct cpumask *acfs_unisolated_cpus(void)
{
#if ACFS_HAS(HK_DOMAIN_BOOT, 7, 0)
	return housekeeping_cpumask(HK_TYPE_DOMAIN_BOOT);
#else
	return housekeeping_cpumask(HK_TYPE_DOMAIN);
#endif
}

#if !ACFS_HAS(FIND_GE_PID, 6, 0)
static inline struct pid *acfs_find_ge_pid(int nr, struct pid_namespace *ns)
{
	return idr_get_next(&ns->idr, &nr);
}

#define find_ge_pid acfs_find_ge_pid
#endif

#if !ACFS_HAS(HRTIMER_SETUP, 6, 13)
static inline void acfs_hrtimer_setup(struct hrtimer *timer,
				      enum hrtimer_restart (*function)(struct hrtimer *timer),
				      clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}

#define hrtimer_setup acfs_hrtimer_setup
#endif

/* A sleeper may stay on its runqueue until it has worked off its lag. */
static inline bool acfs_dequeue_delayed(struct task_struct *p)
{
#if ACFS_HAS(DELAYED_DEQUEUE, 6, 12)
	return READ_ONCE(p->se.sched_delayed);
#else
	return false;
#endif
}

/* Misfit migration goes by the highest capacity within a task's affinity. */
static inline void acfs_reset_allowed_capacity(struct task_struct *p)
{
#if ACFS_HAS(ALLOWED_CAPACITY, 6, 10)
	p->max_allowed_capacity = SCHED_CAPACITY_SCALE;
#endif
}

#if ACFS_HAS(CPU_SCALE, 5, 15) || !defined(CONFIG_GENERIC_ARCH_TOPOLOGY)
#define acfs_arch_capacity(cpu)		arch_scale_cpu_capacity(cpu)
#else
#include <linux/cpu.h>
#include <linux/cpufreq.h>
#include <linux/of.h>

static inline u64 acfs_described_speed(int cpu)
{
	struct device *device = get_cpu_device(cpu);
	u32 per_mhz = 0;

	if (device)
		of_property_read_u32(device->of_node, "capacity-dmips-mhz", &per_mhz);
	return (u64)per_mhz * (cpufreq_get_hw_max_freq(cpu) ?: 1);
}

/* The kernel keeps its figure from modules, so it is worked out again from the device tree. */
static inline u32 acfs_arch_capacity(int cpu)
{
	u64 top = 0;
	int other;

	for_each_possible_cpu(other)
		top = max(top, acfs_described_speed(other));
	if (!top)
		return SCHED_CAPACITY_SCALE;
	return div64_u64(acfs_described_speed(cpu) * SCHED_CAPACITY_SCALE, top);
}
#endif

/* Whether two CPUs share their last cache. Modules cannot ask the scheduler. */
static inline bool acfs_cpus_share_cache(int a, int b)
{
#ifndef MODULE
	return cpus_share_cache(a, b);
#elif ACFS_HAS(PER_CPU_LLC_ID, 6, 7)
	return per_cpu_llc_id(a) == per_cpu_llc_id(b);
#elif ACFS_HAS(GET_LLC_ID, 5, 15)
	return get_llc_id(a) == get_llc_id(b);
#else
#ifdef CONFIG_GENERIC_ARCH_TOPOLOGY
	/* A CPU is alone in this mask when the firmware describes no caches. */
	if (cpumask_weight(&cpu_topology[a].llc_sibling) > 1)
		return cpumask_test_cpu(b, &cpu_topology[a].llc_sibling);
#endif
	return topology_physical_package_id(a) == topology_physical_package_id(b);
#endif
}

/* A CPU's power at full speed, or 0 without an energy model in real units. */
static inline u32 acfs_cpu_power_mw(int cpu)
{
#ifdef CONFIG_ENERGY_MODEL
	struct em_perf_domain *pd = em_cpu_get(cpu);
	unsigned long power;

	if (!pd)
		return 0;
#if ACFS_HAS(EM_RUNTIME_TABLE, 6, 9)
	rcu_read_lock();
	power = em_perf_state_from_pd(pd)[pd->nr_perf_states - 1].power;
	rcu_read_unlock();
#else
	power = pd->table[pd->nr_perf_states - 1].power;
#endif
#ifdef EM_PERF_DOMAIN_MICROWATTS
	return pd->flags & EM_PERF_DOMAIN_MICROWATTS ? power / 1000 : 0;
#elif defined(EM_PERF_DOMAIN_MILLIWATTS)
	return pd->flags & EM_PERF_DOMAIN_MILLIWATTS ? power : 0;
#elif ACFS_HAS(EM_MILLIWATTS, 5, 11)
	return pd->milliwatts ? power : 0;
#else
	return power;
#endif
#else
	return 0;
#endif
}

#endif /* ACFS_COMPAT_H */
