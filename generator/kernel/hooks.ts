import { readTemplate } from "./templates.js";
import type { Kernel } from "./versions.js";

/** The start of a statement or line, compared without spaces or comments. `"end"` is the end of the function. */
export type Anchor = { after: string } | { before: string } | "end";

/** What a hook adds to a file of the kernel's own, and how its place is found. No hook changes or removes a line. */
export interface HookRule {
  name: string;
  path: string;
  /** The function or struct that it goes in, under each name that it has had. Without one, the whole file. */
  inside?: string[];
  /** The first that stands there exactly once is used. */
  anchors: Anchor[];
  /** It takes the anchor's indentation. When it ends in a newline, it is a paragraph of its own. */
  text: string;
}

/** Where a hook goes in one tree: between `before` and `after`, which starts at `line`. */
export interface Site {
  line: number;
  /** The enclosing declaration, as a hunk's header shows it. */
  within: string;
  indent: string;
  before: string[];
  after: string[];
}

export interface Hook extends Site {
  name: string;
  path: string;
  added: string[];
}

/** What a series is made for: one of Debian's versions, or the hooks as they were found in a tree. */
export type PatchBase = Kernel | readonly Hook[];

const CORE = "kernel/sched/core.c";
const FAIR = "kernel/sched/fair.c";

export const HOOK_RULES: readonly HookRule[] = [
  {
    name: "task_struct",
    path: "include/linux/sched.h",
    inside: ["struct task_struct"],
    anchors: [{ after: "unsigned short migration_flags;" }, { after: "cpumask_t cpus_mask;" }],
    text: "\n#ifdef CONFIG_SCHED_ACFS\nstruct acfs_task __rcu\t\t*acfs;\n#endif",
  },
  {
    name: "Kconfig",
    path: "init/Kconfig",
    anchors: [{ before: "config SCHED_AUTOGROUP" }, { before: "config CHECKPOINT_RESTORE" }],
    text: 'source "kernel/sched/acfs/Kconfig"\n',
  },
  {
    name: "Makefile",
    path: "kernel/sched/Makefile",
    anchors: [{ after: "obj-y += build_utility.o" }, { after: "obj-y += core.o" }],
    text: "obj-$(CONFIG_SCHED_ACFS) += acfs/",
  },
  {
    name: "core.c includes",
    path: CORE,
    anchors: [{ after: '#include "smp.h"' }, { after: '#include "sched.h"' }],
    text: '#include "acfs/hooks.h"',
  },
  {
    name: "set_task_cpu",
    path: CORE,
    inside: ["set_task_cpu"],
    anchors: [{ after: "trace_sched_migrate_task(" }, { before: "if (task_cpu(p) != new_cpu" }],
    text: "acfs_set_task_cpu(p, new_cpu);",
  },
  {
    name: "select_task_rq",
    path: CORE,
    inside: ["select_task_rq"],
    anchors: [{ before: "if (unlikely(!is_cpu_allowed(p, cpu)" }, { after: "if (p->nr_cpus_allowed > 1" }],
    text: "cpu = acfs_select_cpu(p, cpu);\n",
  },
  {
    name: "ttwu_do_wakeup",
    path: CORE,
    inside: ["ttwu_do_wakeup"],
    anchors: [{ after: "trace_sched_wakeup(" }, { after: "WRITE_ONCE(p->__state, TASK_RUNNING)" }],
    text: "acfs_wakeup(p);",
  },
  {
    name: "__sched_fork",
    path: CORE,
    inside: ["__sched_fork"],
    anchors: [{ after: "p->on_rq = 0" }, "end"],
    text: "acfs_init_task(p);",
  },
  {
    name: "sched_post_fork",
    path: CORE,
    inside: ["sched_post_fork"],
    anchors: [{ after: "uclamp_post_fork(" }, "end"],
    text: "acfs_post_fork(p);",
  },
  {
    name: "sched_exec",
    path: CORE,
    inside: ["sched_exec"],
    anchors: [
      { after: "dest_cpu = p->sched_class->select_task_rq(" },
      { before: "if (dest_cpu == smp_processor_id()" },
    ],
    text: "dest_cpu = acfs_select_cpu(p, dest_cpu);",
  },
  {
    name: "sched_acfs_migrate",
    path: CORE,
    anchors: [{ after: "bool sched_smp_initialized" }, { before: "void sched_exec(" }],
    text: `#ifdef CONFIG_SCHED_ACFS
/* Leaves @p where it is if it has moved meanwhile, or may not use @cpu. */
void sched_acfs_migrate(struct task_struct *p, int cpu)
{
	struct migration_arg arg = { p, cpu };

	stop_one_cpu(task_cpu(p), migration_cpu_stop, &arg);
}

static void acfs_migrate_stopped(struct task_struct *p, int from, int to)
{
	struct rq_flags rf;
	struct rq *rq = task_rq_lock(p, &rf);

	/* Since @from is stopped, @p cannot be running there. */
	if (cpu_of(rq) == from && task_on_rq_queued(p) &&
	    !is_migration_disabled(p) && !p->migration_pending) {
		update_rq_clock(rq);
		rq = __migrate_task(rq, &rf, p, to);
	}
	task_rq_unlock(rq, p, &rf);
}

static int acfs_exchange_stop(void *data)
{
	struct migration_arg *args = data;

	acfs_migrate_stopped(args[0].task, args[1].dest_cpu, args[0].dest_cpu);
	acfs_migrate_stopped(args[1].task, args[0].dest_cpu, args[1].dest_cpu);
	return 0;
}

/* Like migrate_swap(), which only kernels with NUMA balancing have. */
void sched_acfs_exchange(struct task_struct *p, int p_cpu, struct task_struct *q, int q_cpu)
{
	struct migration_arg args[] = { { p, q_cpu }, { q, p_cpu } };

	stop_two_cpus(p_cpu, q_cpu, acfs_exchange_stop, args);
}
#endif
`,
  },
  {
    name: "fair.c includes",
    path: FAIR,
    anchors: [{ after: '#include "autogroup.h"' }, { after: '#include "sched.h"' }],
    text: '#include "acfs/hooks.h"',
  },
  {
    name: "update_misfit_status",
    path: FAIR,
    inside: ["update_misfit_status"],
    anchors: [{ after: "if (!sched_asym_cpucap_active()" }, { before: "if (!p ||" }],
    text: "if (acfs_manages(p)) {\n\trq->misfit_task_load = 0;\n\treturn;\n}\n",
  },
  {
    name: "can_migrate_task",
    path: FAIR,
    inside: ["can_migrate_task"],
    anchors: [{ before: "if (!cpumask_test_cpu(env->dst_cpu, p->cpus_ptr)" }, { after: "if (kthread_is_per_cpu(p)" }],
    text: `/* A thread that is held on another core type counts as pinned. */
if (acfs_forbids(p, env->dst_cpu)) {
	schedstat_inc(p->stats.nr_failed_migrations_affine);
	env->flags |= LBF_SOME_PINNED;
	if (env->idle != CPU_NEWLY_IDLE &&
	    !(env->flags & (LBF_DST_PINNED | LBF_ACTIVE_LB)) &&
	    acfs_other_cpu(p, env->dst_grpmask, env->cpus, &env->new_dst_cpu))
		env->flags |= LBF_DST_PINNED;
	return 0;
}
`,
  },
  {
    name: "active balance",
    path: FAIR,
    inside: ["sched_balance_rq", "load_balance"],
    anchors: [
      { after: "if (!cpumask_test_cpu(this_cpu, busiest->curr->cpus_ptr)" },
      { after: "raw_spin_rq_lock_irqsave(busiest, flags)" },
    ],
    text: `if (acfs_forbids(busiest->curr, this_cpu)) {
	raw_spin_rq_unlock_irqrestore(busiest, flags);
	goto out_one_pinned;
}
`,
  },
  {
    name: "documentation index",
    path: "Documentation/scheduler/index.rst",
    anchors: [{ after: "sched-capacity" }, { after: "sched-domains" }, { after: "sched-arch" }],
    text: "sched-acfs",
  },
];

export function hookAt({ name, path, text }: HookRule, site: Site): Hook {
  const added = text.split("\n").map((line) => (/^(#|$)/.test(line) ? line : site.indent + line));
  return { name, path, ...site, added };
}

/** The sites in Debian's versions are stored, so that a series can be made without a tree. */
export function hooksFor(base: PatchBase): readonly Hook[] {
  if (typeof base !== "string") return base;
  const sites: Record<string, Site> = JSON.parse(readTemplate(`patch/sites/${base}.json`));
  return HOOK_RULES.map((rule) => hookAt(rule, sites[rule.name]));
}
