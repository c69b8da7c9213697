/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Questions for the kernel's headers, which probe.sh compiles in one go. Each
 * #line names one, and the answer is no if an error mentions that name.
 *
 * "has NAME" becomes ACFS_HAS_NAME in features.h, for compat.h to use.
 * "needs TEXT" stops the build, and the first such TEXT is the reason given.
 */
#define ACFS_USES(name, expression) \
	static void acfs_probe_##name(struct task_struct *p) { (void)(expression); }
#define ACFS_PASSES(tracepoint, ...) \
	__same_type(check_trace_callback_type_##tracepoint, void (void (*)(void *, __VA_ARGS__)))

#line 1 "needs a 64-bit SMP kernel"
#if !defined(CONFIG_SMP) || !defined(CONFIG_64BIT)
#error
#endif

#line 1 "needs a kernel without PREEMPT_RT, on which it could not allocate during a fork"
#ifdef CONFIG_PREEMPT_RT
#error
#endif

#line 1 "needs CFS, which CONFIG_SCHED_ALT and CONFIG_SCHED_MUQSS replace"
#if defined(CONFIG_SCHED_ALT) || defined(CONFIG_SCHED_MUQSS)
#error
#endif

#line 1 "needs a kernel without ACFS built in (generate --target policy-module for this one)"
#ifdef CONFIG_SCHED_ACFS
#error
#endif

#line 1 "needs CONFIG_TRACEPOINTS, CONFIG_PROC_FS and CONFIG_RT_MUTEXES"
#if !defined(CONFIG_TRACEPOINTS) || !defined(CONFIG_PROC_FS) || !defined(CONFIG_RT_MUTEXES)
#error
#endif

#line 1 "needs CONFIG_IRQ_WORK and CONFIG_CRC32"
#if !defined(CONFIG_IRQ_WORK) || !IS_ENABLED(CONFIG_CRC32)
#error
#endif

#line 1 "the headers"
#include <linux/energy_model.h>
#include <linux/hrtimer.h>
#include <linux/irq_work.h>
#include <linux/perf_event.h>
#include <linux/proc_fs.h>
#include <linux/sched.h>
#include <linux/sched/isolation.h>
#include <trace/events/sched.h>
#include <trace/events/task.h>

#line 1 "needs the scheduler's interfaces as Linux 5.10 to 7.x have them"
ACFS_USES(task, p->on_rq + p->se.sum_exec_runtime + p->cpus_mask.bits[0])
ACFS_USES(fifo, sched_set_fifo)
static_assert(ACFS_PASSES(sched_wakeup, struct task_struct *));
static_assert(ACFS_PASSES(sched_process_free, struct task_struct *));
static_assert(ACFS_PASSES(sched_migrate_task, struct task_struct *, int));
static_assert(ACFS_PASSES(task_newtask, struct task_struct *, unsigned long) ||
	      ACFS_PASSES(task_newtask, struct task_struct *, u64));

#line 1 "has WIDE_CLONE_FLAGS"
static_assert(ACFS_PASSES(task_newtask, struct task_struct *, u64));

#line 1 "has TASK_STATE"
ACFS_USES(task_state, p->__state)

#line 1 "has SWITCH_STATE"
static_assert(ACFS_PASSES(sched_switch, bool, struct task_struct *, struct task_struct *,
			  unsigned int));

#line 1 "has DELAYED_DEQUEUE"
ACFS_USES(delayed_dequeue, p->se.sched_delayed)

#line 1 "has ALLOWED_CAPACITY"
ACFS_USES(allowed_capacity, p->max_allowed_capacity)

#line 1 "has PMU_TYPE"
ACFS_USES(pmu_type, PERF_PMU_TYPE_SHIFT)

#line 1 "has PDE_DATA"
ACFS_USES(pde_data, pde_data)

#line 1 "has HK_TYPE"
ACFS_USES(hk_type, HK_TYPE_DOMAIN)

#line 1 "has HK_DOMAIN_BOOT"
ACFS_USES(hk_domain_boot, HK_TYPE_DOMAIN_BOOT)

#line 1 "has PERF_TIME_CTX"
ACFS_USES(perf_time_ctx, sizeof(struct perf_time_ctx))

#line 1 "has MIGRATION_PENDING"
ACFS_USES(migration_pending, p->migration_pending)

#line 1 "has HRTIMER_SETUP"
ACFS_USES(hrtimer_setup, hrtimer_setup)

#line 1 "has EM_RUNTIME_TABLE"
ACFS_USES(em_runtime_table, em_perf_state_from_pd)

#line 1 "has EM_MILLIWATTS"
ACFS_USES(em_milliwatts, em_cpu_get(0)->milliwatts)

#line 1 "has PER_CPU_LLC_ID"
ACFS_USES(per_cpu_llc_id, per_cpu_llc_id)

#line 1 "has GET_LLC_ID"
ACFS_USES(get_llc_id, get_llc_id)

#line 1 "has CPUID_API"
#if !__has_include("asm/cpuid/api.h")
#error
#endif

/* Unless this one fails, the compiler gave up early and the answers mean nothing. */
#line 1 "the last probe"
ACFS_USES(last, acfs_never_declared)
