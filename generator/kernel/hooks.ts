import { readTemplate } from "./templates.js";
import type { Kernel } from "./versions.js";

/** Where a hook goes in one kernel version: between `before` and `after`, which starts at `line`. */
export interface Site {
  line: number;
  /** The enclosing declaration, as a hunk's header shows it. */
  within: string;
  before: string[];
  after: string[];
}

/** Lines added to a file of the kernel's own. No hook changes or removes a line. */
export interface Hook extends Site {
  name: string;
  path: string;
  added: string[];
}

const CORE = "kernel/sched/core.c";
const FAIR = "kernel/sched/fair.c";

const HOOKS: [name: string, path: string, added: string][] = [
  ["task_struct", "include/linux/sched.h", "\n#ifdef CONFIG_SCHED_ACFS\n\tstruct acfs_task __rcu\t\t*acfs;\n#endif"],
  ["Kconfig", "init/Kconfig", 'source "kernel/sched/acfs/Kconfig"\n'],
  ["Makefile", "kernel/sched/Makefile", "obj-$(CONFIG_SCHED_ACFS) += acfs/"],
  ["core.c includes", CORE, '#include "acfs/hooks.h"'],
  ["set_task_cpu", CORE, "\tacfs_set_task_cpu(p, new_cpu);"],
  ["select_task_rq", CORE, "\tcpu = acfs_select_cpu(p, cpu);\n"],
  ["ttwu_do_wakeup", CORE, "\tacfs_wakeup(p);"],
  ["__sched_fork", CORE, "\tacfs_init_task(p);"],
  ["sched_post_fork", CORE, "\tacfs_post_fork(p);"],
  // It takes the indentation of the line before, which is within a guard in later kernels.
  ["sched_exec", CORE, "<indent>dest_cpu = acfs_select_cpu(p, dest_cpu);"],
  [
    "sched_acfs_migrate",
    CORE,
    `#ifdef CONFIG_SCHED_ACFS
/* Leaves @p where it is if it has moved meanwhile, or may not use @cpu. */
void sched_acfs_migrate(struct task_struct *p, int cpu)
{
	struct migration_arg arg = { p, cpu };

	stop_one_cpu(task_cpu(p), migration_cpu_stop, &arg);
}
#endif
`,
  ],
  ["fair.c includes", FAIR, '#include "acfs/hooks.h"'],
  ["update_misfit_status", FAIR, "\tif (acfs_manages(p)) {\n\t\trq->misfit_task_load = 0;\n\t\treturn;\n\t}\n"],
  ["can_migrate_task", FAIR, "\tif (acfs_forbids(p, env->dst_cpu))\n\t\treturn 0;\n"],
  [
    "active balance",
    FAIR,
    `			if (acfs_forbids(busiest->curr, this_cpu)) {
				raw_spin_rq_unlock_irqrestore(busiest, flags);
				goto out_one_pinned;
			}
`,
  ],
  ["documentation index", "Documentation/scheduler/index.rst", "    sched-acfs"],
];

export function hooksFor(kernel: Kernel): Hook[] {
  const sites: Record<string, Site> = JSON.parse(readTemplate(`patch/sites/${kernel}.json`));
  return HOOKS.map(([name, path, added]) => {
    const site = sites[name];
    const indent = site.before.at(-1)?.match(/^\t*/)?.[0] ?? "";
    return { name, path, ...site, added: added.replace("<indent>", indent).split("\n") };
  });
}
